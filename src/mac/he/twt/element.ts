// Broadcast TWT parameter sets, as both ends use them.
import { element, type Element } from "../../../frames/element.js";
import { TWT, wakeIntervalUs, type Twt, type TwtValues } from "../../../frames/twt.js";
import { DURATION_UNIT_US, type Agreement } from "../../power/twt.js";
import { FOREVER_US, TU_US } from "../../timers.js";
import { addUs, remainderUs, type TsfTime } from "../../tsf.js";

/** What a period is for: any frames; solicited status and feedback; the same with random-access RUs in its Triggers. */
export const RECOMMENDATION = Object.freeze({ any: 0, status: 1, randomAccess: 2 });

type ParameterSet = NonNullable<Twt["broadcast"]>[number];

/** Undefined for times that we cannot keep. */
export function agreementOfSet(set: ParameterSet, durationInTu: number, now: TsfTime): Agreement | undefined {
  const intervalUs = wakeIntervalUs(set);
  const durationUs = set.wakeDuration * (durationInTu ? TU_US : DURATION_UNIT_US);
  if (durationUs === 0 || intervalUs <= durationUs || intervalUs > FOREVER_US) return undefined;
  // The field has bits 10 to 25 of the nearest such time.
  const offsetUs = remainderUs(addUs(now, (((set.targetTu << 10) - now.low) << 6) >> 6), intervalUs);
  const statusOnly = set.recommendation === RECOMMENDATION.status || set.recommendation === RECOMMENDATION.randomAccess;
  return { intervalUs, durationUs, offsetUs, trigger: set.trigger === 1, statusOnly };
}

/** Wireshark 4.0 takes an element with one broadcast parameter set for too short, so a lone set is sent twice. */
export function twtElement(values: TwtValues): Element {
  const { broadcast } = values;
  return element(TWT, broadcast?.length === 1 ? { ...values, broadcast: [broadcast[0], broadcast[0]] } : values);
}
