export type { TbAllocation as Slot, TriggerGrant as Call } from "../../../src/mac/he/feature.js";
export {
  allocationOf as slotOf,
  tbVectorOf,
  grantOf as callOf,
  mayAnswer,
  tbTransmission,
  isFromOurAp,
  installTriggerResponse as installAnswering,
} from "../../../src/mac/he/sta/trigger-response.js";
