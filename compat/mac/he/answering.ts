export {
  allocationOf as slotOf,
  tbVectorOf,
  grantOf as callOf,
  mayAnswer,
  tbTransmission,
  isFromOurAp,
  installTriggerResponse as installAnswering,
  type TbAllocation as Slot,
  type TriggerGrant as Call,
} from "../../../src/mac/he/sta/trigger-response.js";
