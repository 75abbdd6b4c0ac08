export type { Bss, BssOptions } from "../../../src/mac/he/bss/bss.js";
export { installBss } from "../../../src/mac/he/bss/index.js";
