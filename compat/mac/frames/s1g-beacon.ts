export {
  bssBwOf,
  buildS1gBeacon,
  parseS1gBeacon,
  type S1gBeaconValues,
  type S1gBeacon,
} from "../../../src/frames/s1g-beacon.js";
