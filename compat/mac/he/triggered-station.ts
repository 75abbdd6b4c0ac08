export { TriggeredStation } from "../../../src/mac/he/sta/triggered-station.js";
