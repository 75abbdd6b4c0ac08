export { DynamicReassembly } from "../../../src/mac/he/dynamic-reassembly.js";
