export { HeHooks } from "../../../compat/adapters/hook-lists.js";
export type { Carrier } from "../../../src/mac/he/feature.js";
export { type HeOperation, type HeOptions, He } from "../../../src/mac/he/he-node.js";
