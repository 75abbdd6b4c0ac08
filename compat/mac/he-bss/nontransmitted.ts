export { installNontransmitted, MULTIPLE_BSSID_CAPABILITY } from "../../../src/mac/he/bss/nontransmitted.js";
