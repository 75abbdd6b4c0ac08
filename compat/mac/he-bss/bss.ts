export { BssHooks } from "../../../compat/adapters/hook-lists.js";
export { MAX_COLOR, type BssOptions, type Origin, Bss } from "../../../src/mac/he/bss/bss.js";
