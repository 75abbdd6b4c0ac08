export { type Packet, type Mpdu, TidQueue as Flow } from "../../../src/mac/tx/tid-queue.js";
