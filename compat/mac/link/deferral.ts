export { ndpDurationUnitUs, responseDeferralUs, ndpDeferralUs, concernsUs } from "../../../src/lmac/deferral.js";
