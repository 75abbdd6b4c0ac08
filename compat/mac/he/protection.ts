export { protectionUs, withMuRts as protect } from "../../../src/mac/he/ap/mu-rts.js";
