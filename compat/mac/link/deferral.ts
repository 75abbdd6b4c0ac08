import { responseDeferralUs as fromTiming } from "../../../src/lmac/deferral.js";
import type { LowerMacSettings } from "../../../src/lmac/lower-mac.js";

export { ndpDurationUnitUs, ndpDeferralUs, concernsUs } from "../../../src/lmac/deferral.js";

/** With the type that it was released with, which asks for all the settings. */
export const responseDeferralUs: (
  settings: LowerMacSettings,
  bwMhz: number,
  responseIndication: number,
  aggregated: boolean,
) => number = fromTiming;
