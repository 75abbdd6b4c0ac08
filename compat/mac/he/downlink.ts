export type { Delivery } from "../../../src/mac/he/ap/block-ack-requests.js";
export type { DownlinkAck } from "../../../src/mac/he/ap/context.js";
export { muTransmission, answerInvitation, composeDownlink } from "../../../src/mac/he/ap/downlink.js";
