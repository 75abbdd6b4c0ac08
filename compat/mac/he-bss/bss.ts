export { MAX_COLOR, type BssOptions, type Origin, BssHooks, Bss } from "../../../src/mac/he/bss/bss.js";
