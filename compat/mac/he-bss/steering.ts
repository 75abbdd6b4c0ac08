export { Steering } from "../../../src/mac/he/sounding/steering.js";
