export { installBeamformee } from "../../../src/mac/he/sounding/beamformee.js";
