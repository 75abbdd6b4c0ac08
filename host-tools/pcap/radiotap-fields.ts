// The bit fields of radiotap.org. Most values have a flag `xKnown`; the rest of the code sees an unknown one as absent.
import { Reader, Writer, type Fields, type Layout, type Values } from "../../src/frames/index.js";

export const HE = {
  /** SU, extended range, MU, trigger-based. */
  format: 2,
  colorKnown: 1,
  beamChangeKnown: 1,
  uplinkKnown: 1,
  mcsKnown: 1,
  dcmKnown: 1,
  ldpcKnown: 1,
  ldpcExtraKnown: 1,
  stbcKnown: 1,
  spatialReuseKnown: 1,
  moreKnown: 1,
  reuse3Flag: 1,
  reuse4Flag: 1,
  widthKnown: 1,
  dopplerKnown: 1,
  secondary80Known: 1,
  giKnown: 1,
  ltfSymbolsKnown: 1,
  paddingFactorKnown: 1,
  beamformedKnown: 1,
  peDisambiguityKnown: 1,
  txopKnown: 1,
  midamble20Known: 1,
  /** The RU's number within its 80 MHz, from 0. */
  ruOffset: 6,
  ruOffsetKnown: 1,
  secondary80: 1,
  color: 6,
  beamChange: 1,
  uplink: 1,
  mcs: 4,
  dcm: 1,
  ldpc: 1,
  ldpcExtra: 1,
  stbc: 1,
  spatialReuse: 4,
  /** In an MU PPDU the STA-ID; in a TB PPDU, Spatial Reuse 2 to 4. */
  more: 12,
  /** 0 to 3 for 20 to 160 MHz; 4 to 10 for RUs of 26 to 2x996 tones. */
  width: 4,
  /** 0.8, 1.6 or 3.2 µs. */
  gi: 2,
  /** Unknown, 1x, 2x or 4x. */
  ltf: 2,
  /** 1, 2, 4, 6 or 8. */
  ltfSymbols: 3,
  reserved1: 1,
  paddingFactor: 2,
  beamformed: 1,
  peDisambiguity: 1,
  /** 0 if unknown. */
  nsts: 4,
  doppler: 1,
  reserved2: 3,
  txop: 7,
  midamble20: 1,
};

export const HE_MU = {
  sigBMcs: 4,
  sigBMcsKnown: 1,
  sigBDcm: 1,
  sigBDcmKnown: 1,
  center2Known: 1,
  channel1Known: 1,
  channel2Known: 1,
  reserved1: 2,
  center1Known: 1,
  center1: 1,
  compressionKnown: 1,
  symbolsOrUsersKnown: 1,
  bw: 2,
  bwKnown: 1,
  compression: 1,
  /** Less one. */
  symbolsOrUsers: 4,
  puncturing: 2,
  puncturingKnown: 1,
  center2: 1,
  reserved2: 4,
  /** The RU Allocation subfields of each content channel. */
  channel1: { octets: 4 },
  channel2: { octets: 4 },
};

export const S1G = {
  formatKnown: 1,
  responseKnown: 1,
  shortGiKnown: 1,
  nssMinus1Known: 1,
  bwKnown: 1,
  mcsKnown: 1,
  colorKnown: 1,
  uplinkKnown: 1,
  reserved1: 8,
  /** 1 MHz, short or long preamble. */
  format: 2,
  response: 2,
  reserved2: 1,
  shortGi: 1,
  nssMinus1: 2,
  /** 2^bw MHz. */
  bw: 4,
  mcs: 4,
  color: 3,
  uplink: 1,
  reserved3: 4,
  rssi: 8,
};

export const AMPDU = {
  reference: 32,
  reportsEmpty: 1,
  empty: 1,
  lastKnown: 1,
  last: 1,
  delimiterError: 1,
  delimiterCrcKnown: 1,
  eof: 1,
  eofKnown: 1,
  reserved1: 8,
  delimiterCrc: 8,
  reserved2: 8,
};

/** The values of a field, of which those that are not known are absent. */
export type Known<L> = Partial<Omit<Fields<L>, `${string}Known` | `reserved${string}`>>;

export function readKnown<L extends Layout>(layout: L, bytes: Uint8Array): Known<L> {
  const all: Record<string, unknown> = new Reader(bytes).fields(layout);
  const known = Object.entries(all).filter(([name]) => !/Known$|^reserved/.test(name) && all[`${name}Known`] !== 0);
  return Object.fromEntries(known) as Known<L>;
}

export function writeKnown<L extends Layout>(layout: L, values: Known<L>): Uint8Array {
  const all: Record<string, unknown> = { ...values };
  for (const [name, value] of Object.entries(values)) if (value !== undefined) all[`${name}Known`] = 1;
  return new Writer(12).fields(layout, all as Values<L>).finish();
}
