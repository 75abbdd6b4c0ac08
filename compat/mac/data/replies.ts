export {
  bitmapStatus as bitmapVerdict,
  type AckStatus as Verdict,
  ALL_ARRIVED,
  NONE_ARRIVED,
  type AckFormat as ReplyStyle,
  CONTROL_FRAMES,
} from "../../../src/mac/tx/ack-format.js";
