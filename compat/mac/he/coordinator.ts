export {
  type MuTxopOptions as CoordinatorOptions,
  type PeriodicTrigger as Errand,
  MuTxop as Coordinator,
} from "../../../src/mac/he/ap/mu-txop.js";
