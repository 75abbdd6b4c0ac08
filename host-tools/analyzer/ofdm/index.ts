// From samples to soft bits, for any OFDM format: demodulation, channel estimation, pilot tracking, equalisation,
// demapping and deinterleaving. The formats say where symbols, tones and pilots are; the scanner finds the PPDU.
export { type ChannelEstimate, type Training, estimateChannel, tonePower } from "./channel.js";
export { demap, measureEvm, quadratureShare, sumSquares, undoQuarterTurn } from "./constellation.js";
export { type DataField, demodulateData } from "./data-field.js";
export { Demodulator, type Fold, type OfdmSymbol, type Spectrum, binOf } from "./demodulator.js";
export { type Equalized, equalize } from "./equalizer.js";
export {
  type InterleaverShape,
  bccPermutation,
  deinterleave,
  deparseSegments,
  deparseStreams,
  ldpcTonePermutation,
} from "./interleaving.js";
export { type Pilots, type Tracking, pilotPolarity, trackPilots } from "./pilots.js";
export { LEGACY_DATA_TONES, LEGACY_LTF, Preamble, legacyPilots, signs, toneRange } from "./preamble.js";
export { describeDetail, describePpdu, describeUser, layFields, round } from "./report.js";
