export { protectionUs, protect } from "../../../src/mac/he/ap/mu-rts.js";
