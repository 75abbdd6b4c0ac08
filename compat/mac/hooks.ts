export { Hooks } from "../../compat/adapters/hook-lists.js";
export type { ReceivedPacket, MacEvents } from "../../src/mac/events.js";
export type { Announcement } from "../../src/mac/feature.js";
export type { PacketOutcome } from "../../src/mac/tx/tid-queue.js";
