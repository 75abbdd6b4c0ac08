export type { MuTxopOptions as CoordinatorOptions } from "../../../src/mac/he/ap/context.js";
export { type PeriodicTrigger as Errand, MuTxop as Coordinator } from "../../../src/mac/he/ap/mu-txop.js";
