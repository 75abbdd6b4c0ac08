export { DutyCycle } from "../../../src/mac/edca/duty-cycle.js";
