export {
  wakeIntervalOf,
  wakeIntervalUs,
  TWT_COMMAND,
  TWT_NEGOTIATION,
  type Twt,
  type TwtValues,
  TWT,
  type WakeInterval,
} from "../../../src/frames/twt.js";
