/**
 * The 802.11ax (HE) transmitter. `layoutHe` checks a TXVECTOR and derives sizes, times and signalling; `planHe` turns
 * that layout into a plan for the kernel, which does all the work on bits and samples. The rest is what a MAC needs in
 * order to schedule: resource units, rates and the arithmetic of Trigger frames. Frames themselves are the MAC's.
 */
export { layoutHe, MAX_HE_PSDU_BYTES, type HeLayout } from "./layout.js";
export { paddingFromThresholds } from "./packet-extension.js";
export { planHe } from "./plan.js";
export { heRateKbps, userRate, type UserRate } from "./rates.js";
export {
  fullBandRu,
  listRus,
  RU_SIZES,
  ruCount,
  ruName,
  ruOfTriggerCode,
  rusOverlap,
  triggerCodeOfRu,
  type Ru,
} from "./resource-units.js";
export { hasStandInLtf } from "./sequences.js";
export { decodeTxop, encodeTxop, MAX_PPDU_US, MAX_TXOP_US } from "./timing.js";
export {
  feedbackVector,
  ltfSymbolsMidambleCode,
  solicitTb,
  tbCapacityBytes,
  type TbCommon,
  tbTransmitPowerDbm,
  tbVectorFromTrigger,
  triggerCommonCodes,
  type TriggerCommonCodes,
  type TriggerUserCodes,
} from "./trigger.js";
export {
  type HeCommonVector,
  type HeErVector,
  type HeMuUser,
  type HeMuVector,
  type HeSuVector,
  type HeTbVector,
  type HeTransmission,
  type HeVector,
  type SigOverrides,
  type TbFeedback,
  type TbTiming,
  type TbUser,
  UNASSIGNED_STA_ID,
} from "./vector.js";
