export {
  buildControl,
  buildRts,
  buildPsPoll,
  controlWithBody,
  controlBody,
  wrapControl,
  unwrapControl,
  buildAck,
  buildCts,
  buildCfEnd,
  psPollAid,
  S1G_CONTROL_FLAG,
} from "../../../src/frames/control.js";
