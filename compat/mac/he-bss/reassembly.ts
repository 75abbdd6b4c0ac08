export { DynamicReassembly } from "../../../compat/adapters/dynamic-reassembly.js";
