export {
  checkSsid,
  MAX_S1G_AID,
  MAX_HE_AID,
  IDLE_UNIT_US,
  type AccessPointOptions,
  AccessPoint,
} from "../../../src/mac/mlme/access-point.js";
