export { Flow } from "../../../compat/adapters/queues.js";
export type { Packet, Mpdu } from "../../../src/mac/tx/tid-queue.js";
