export { RateControl } from "../../../src/mac/tx/rate-control.js";
