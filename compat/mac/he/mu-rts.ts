export { answerMuRts, CTS_US } from "../../../src/mac/he/sta/mu-rts.js";
