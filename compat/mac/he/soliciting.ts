export {
  commonInfo,
  solicit,
  controlRateFor,
  paddingBytesFor,
  triggerPpdu,
  senderOf,
  triggerExchange,
  type Invitation,
  type Solicitation,
  type TriggerPpdu,
  type Answers,
} from "../../../src/mac/he/ap/trigger.js";
export { MAX_DURATION_US } from "../../../src/frames/header.js";
