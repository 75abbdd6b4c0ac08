export {
  buildPv1,
  parsePv1,
  PV1_TYPE,
  PV1_FLAG,
  type Pv1Header,
  type Pv1Frame,
  isPv1,
  PV1_HEADER_BYTES,
} from "../../../src/frames/pv1.js";
