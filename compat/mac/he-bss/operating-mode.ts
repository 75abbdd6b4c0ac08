export { installOperatingModes, type OperatingMode, OperatingModes } from "../../../src/mac/he/operating-mode.js";
