export { requestTogether, requestInTurn, type Sequel } from "../../../src/mac/he/ap/block-ack-requests.js";
