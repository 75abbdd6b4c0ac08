export {
  commonInfo,
  solicit,
  controlRateFor,
  paddingBytesFor,
  triggerPpdu,
  senderOf,
  triggerExchange,
  MAX_DURATION_US,
  type Invitation,
  type Solicitation,
  type TriggerPpdu,
  type Answers,
} from "../../../src/mac/he/ap/trigger.js";
