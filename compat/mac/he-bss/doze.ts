export { installIntraPpduDoze } from "../../../src/mac/he/bss/intra-ppdu-doze.js";
