export {
  obssPdPowerLimitDbm,
  installObssPd,
  MIN_OBSS_PD_DBM,
  MAX_OBSS_PD_DBM,
  type ReuseGroup,
  type ObssPdOptions,
} from "../../../src/mac/he/spatial-reuse/obss-pd.js";
