// What the two kinds of spatial reuse share.
import type { TriggerCommon } from "../../../frames/trigger.js";
import type { TxPpdu } from "../../../lmac/lower-mac.js";
import type { He } from "../index.js";
import { apPowerDbm } from "../power.js";

/** Values of HE-SIG-A's Spatial Reuse subfield. In a TB PPDU, those from 1 to 14 are PSR values instead. */
export const SPATIAL_REUSE_VALUE = Object.freeze({ psrDisallowed: 0, restricted: 13, delayed: 14, prohibited: 15 });

/** Above any transmit power. */
export const UNLIMITED_DBM = 127;

export function limited({ options }: He, transmission: TxPpdu, limitDbm: number): TxPpdu {
  const gainDb = limitDbm - options.powerDbm;
  return gainDb < (transmission.gainDb ?? 0) ? { ...transmission, gainDb } : transmission;
}

/** Keeps the AP Tx Power subfield of a Trigger true while spatial reuse holds the power down. */
export function limitApTxPower(he: He, common: Partial<TriggerCommon>, limitDbm: number): void {
  const cutDb = Math.max(0, he.options.powerDbm - limitDbm);
  common.apTxPower = Math.max(0, Math.min(common.apTxPower ?? 0, apPowerDbm(he) + 20 - cutDb));
}
