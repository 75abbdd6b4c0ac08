// Triggered response scheduling: a TB PPDU asked for in an A-Control field, in place of a Trigger frame (26.5.2.3.4).
import { divCeil } from "../../base/integer.js";
import type { AControl } from "../../frames/a-control.js";
import { triggerCodeOfRu, type HeTbVector, type Ru } from "../../phy/he/index.js";
import { frameOf } from "../../phy/he/layout.js";
import { airtimeOf } from "../../phy/he/timing.js";
import { bitsPerSymbol, symbolsFor } from "../schedulers/capacity.js";
import type { Invitation } from "./ap/trigger.js";
import type { He } from "./he-node.js";
import { apPowerDbm, clamp, targetRssiDbm } from "./power.js";

export type Trs = Extract<AControl, { id: "trs" }>;

export const TRS_MAX_POWER = 31;
const MAX_MCS = 3;
const MAX_SYMBOLS = 32;

/** All else is fixed, or follows from the guard interval of the PPDU that carried the field. */
export function trsVector(he: He, ru: Ru, mcs: number, symbols: number, carrierGiNs: number): HeTbVector {
  const guard = carrierGiNs === 800 ? { giNs: 1600, ltf: 2 } : { giNs: 3200, ltf: 4 };
  const ldpc = ru.tones > 242;
  const { bwMhz } = he.mac.profile;
  const vector: HeTbVector = {
    format: "he-tb",
    bwMhz,
    ...guard,
    ru,
    mcs,
    coding: ldpc ? "ldpc" : "bcc",
    spatialReuse: 0xffff,
  };
  const peUs = 4 * Math.min(4, he.operation.defaultPe4Us ?? 0);
  const { lSigLength: ulLength, peDisambiguity } = airtimeOf(frameOf(vector, 1, 0), symbols, peUs);
  return { ...vector, timing: { ulLength, ltfSymbols: 1, paddingFactor: 4, ldpcExtraSegment: ldpc, peDisambiguity } };
}

/** One field for each invitation, and how long the answer lasts; undefined if 32 symbols would not hold it. */
export function solicitByTrs(
  he: He,
  invitations: readonly Invitation[],
): { fields: Trs[]; answerUs: number } | undefined {
  let symbols = 0;
  let weakestDbm = 0;
  for (const { station, ru, mcs, bytes } of invitations) {
    const spareSymbols = ru.tones > 242 ? 1 : 0;
    symbols = Math.max(symbols, symbolsFor(bitsPerSymbol(ru, Math.min(mcs, MAX_MCS)), bytes) + spareSymbols);
    weakestDbm = Math.min(weakestDbm, station?.fullPowerRssiDbm ?? 0);
  }
  if (symbols > MAX_SYMBOLS) return undefined;
  const fields = invitations.map(({ ru, mcs: wanted }): Trs => {
    const mcs = Math.min(wanted, MAX_MCS);
    const targetDbm = targetRssiDbm(he, weakestDbm, ru.tones, mcs);
    const targetRssi = targetDbm === undefined ? TRS_MAX_POWER : clamp((targetDbm + 91) >> 1, 0, 30);
    const apTxPower = (apPowerDbm(he) + 21) >> 1;
    return {
      id: "trs",
      symbolsMinus1: symbols - 1,
      ruAllocation: triggerCodeOfRu(ru),
      apTxPower,
      targetRssi,
      mcs,
      reserved: 0,
    };
  });
  const vector = trsVector(he, invitations[0].ru, 0, symbols, he.guard.giNs);
  const { durationNs } = airtimeOf(frameOf(vector, 1, 0), symbols, 4 * (he.operation.defaultPe4Us ?? 0));
  return { fields, answerUs: divCeil(durationNs, 1000) };
}
