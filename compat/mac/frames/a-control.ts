export {
  buildAControl,
  parseAControl,
  BSR_UNIT_BYTES,
  type AControl,
  type AControlValues,
} from "../../../src/frames/a-control.js";
