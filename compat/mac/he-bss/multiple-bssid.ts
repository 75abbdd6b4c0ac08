export { installMultipleBssid, MAX_NONTRANSMITTED, MultipleBssid } from "../../../src/mac/he/bss/multiple-bssid.js";
