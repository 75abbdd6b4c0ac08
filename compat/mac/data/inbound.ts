export type { Reassembly } from "../../../compat/adapters/dynamic-reassembly.js";
export { Inbound } from "../../../compat/adapters/queues.js";
