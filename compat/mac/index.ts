export {
  BUFFER_TIMETABLE as SLOT_TIMETABLE,
  BUFFER_BEACON as SLOT_BEACON,
  BUFFER_BACKGROUND as SLOT_BACKGROUND,
  BUFFER_FOLLOW as SLOT_FOLLOW,
  type TxPpdu as Transmission,
  type ChannelEstimate,
  type RxPpdu as Reception,
  type Loss,
  type LowerMacClient as LinkClient,
  type LowerMacSettings as LinkSettings,
  type LowerMac as Link,
} from "../../src/lmac/lower-mac.js";
export type { Counters } from "../../src/mac/counters.js";
export type { SlotPlan } from "../../src/mac/edca/timetable.js";
export type { MacEvents, ReceivedPacket } from "../../src/mac/events.js";
export { Mac, type OutgoingPacket } from "../../src/mac/mac.js";
export type {
  Demand,
  Side,
  MultiUserOpportunity,
  Grant,
  MultiUserDecision,
  MultiUserPolicy,
  MultiUserScheduler,
} from "../../src/mac/multi-user-scheduler.js";
export {
  createAccessPoint,
  createStation,
  createStandalone,
  type NodeOptions,
  type ApNode,
  type StationNode,
  type StandaloneNode,
  type MacNode,
} from "../../src/mac/node.js";
export type { Peer } from "../../src/mac/peers.js";
export { heProfile } from "../../src/mac/profiles/he.js";
export { s1gProfile } from "../../src/mac/profiles/s1g.js";
export type { RadioProfile } from "../../src/mac/radio-profile.js";
export type {
  QueueView,
  Opportunity,
  SingleUser,
  Decision,
  Scheduler,
  SchedulerFactory,
} from "../../src/mac/scheduler.js";
export { SCHEDULER_NAMES, createScheduler } from "../../src/mac/schedulers/index.js";
export {
  defaultEdca,
  checkEdca,
  defaultSettings,
  AC_BK,
  AC_BE,
  AC_VI,
  AC_VO,
  CATEGORIES,
  CATEGORY_NAMES,
  TID_OF_CATEGORY,
  CATEGORY_OF_TID,
  MAX_PAYLOAD_BYTES,
  MAX_WINDOW,
  type EdcaParameters,
  type Limits,
  PACKET_OVERHEAD_BYTES,
  type MacSettings,
  NO_THRESHOLD,
} from "../../src/mac/settings.js";
export type { AccessCategory, StationView } from "../../src/mac/station-view.js";
export type { PacketOutcome } from "../../src/mac/tx/tid-queue.js";
