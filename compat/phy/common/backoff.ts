export { MAX_BACKOFF_DB, attenuate as backOff } from "../../../src/phy/common/attenuate.js";
