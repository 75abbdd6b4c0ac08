export { askWithin, inviteEqually, installPolling, type PollingOptions } from "../../../src/mac/he/ap/polling.js";
