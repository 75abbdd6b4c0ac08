export { installUoraPowerSave as installRandomAccessDoze } from "../../../src/mac/he/twt/uora-power-save.js";
