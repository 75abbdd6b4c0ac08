export {
  limited,
  stateLimitedPower,
  SPATIAL_REUSE_VALUE,
  UNLIMITED_DBM,
} from "../../../src/mac/he/spatial-reuse/reuse.js";
