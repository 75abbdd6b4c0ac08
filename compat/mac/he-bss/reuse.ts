export { stateLimitedPower } from "../../../compat/adapters/reuse.js";
export { limited, SPATIAL_REUSE_VALUE, UNLIMITED_DBM } from "../../../src/mac/he/spatial-reuse/reuse.js";
