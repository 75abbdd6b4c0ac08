export { type ReplyStyle, CONTROL_FRAMES } from "../../../compat/adapters/reply-style.js";
export {
  bitmapStatus as bitmapVerdict,
  type AckStatus as Verdict,
  ALL_ARRIVED,
  NONE_ARRIVED,
} from "../../../src/mac/tx/ack-format.js";
