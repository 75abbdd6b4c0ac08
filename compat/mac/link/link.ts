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
} from "../../../src/lmac/lower-mac.js";
