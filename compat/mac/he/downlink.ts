export {
  muTransmission,
  answerInvitation,
  composeDownlink,
  type DownlinkAck,
  type Delivery,
} from "../../../src/mac/he/ap/downlink.js";
