export {
  type Announcement,
  Hooks,
  type ReceivedPacket,
  type PacketOutcome,
  type MacEvents,
} from "../../src/mac/events.js";
