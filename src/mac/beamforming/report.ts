// The HE Compressed Beamforming, MU Exclusive and CQI Report fields (802.11ax-2021, 9.4.1.65 to 9.4.1.67).
import { InputError } from "../../base/errors.js";
import { divCeil } from "../../base/integer.js";
import { Reader, Writer } from "../../frames/fields.js";
import { FEEDBACK, type MimoControl } from "../../frames/sounding.js";
import { ruCount } from "../../phy/he/resource-units.js";
import { ruTones } from "../../phy/he/tone-plan.js";

export type ReportControl = Pick<
  MimoControl,
  "ncMinus1" | "nrMinus1" | "bw" | "grouping" | "codebook" | "feedbackType" | "ruStart" | "ruEnd"
>;

/** The size of a matrix and the fineness of its angles. */
export interface Codebook {
  /** The beamformer's antennas. */
  readonly rows: number;
  /** Streams. */
  readonly columns: number;
  /** Each ψ has two bits fewer. */
  readonly phiBits: number;
}

export interface BeamformingReport {
  /** One for each stream, in quarters of a dB from -40 to 215. */
  readonly snrQuarterDb: readonly number[];
  /** For each of `reportTones` in turn, its quantised angles in the order of `angleBits`. */
  readonly angles: Uint16Array;
  /** MU feedback only: for each tone and stream, the distance from the average SNR, from -8 to 7 dB. */
  readonly deltaSnrDb?: Int8Array;
}

const PHI_BITS = [4, 6, 7, 9];
const SNR_MIDDLE_DB = 22;
const SEGMENT_OFFSET_TONES = 512;
const RUS_PER_80_MHZ = 37;

export function codebookOf({ nrMinus1, ncMinus1, feedbackType, codebook }: ReportControl): Codebook {
  return {
    rows: nrMinus1 + 1,
    columns: ncMinus1 + 1,
    phiBits: PHI_BITS[(feedbackType === FEEDBACK.mu ? 2 : 0) + codebook],
  };
}

/** The width of each angle of one tone: for each column its φ angles, then as many ψ angles. */
export function angleBits({ rows, columns, phiBits }: Codebook): number[] {
  const widths: number[] = [];
  for (let column = 0; column < columns; column++) {
    const count = rows - 1 - column;
    for (let i = 0; i < 2 * count; i++) widths.push(i < count ? phiBits : phiBits - 2);
  }
  return widths;
}

function isValid({ bw, ruStart, ruEnd, feedbackType, nrMinus1, ncMinus1 }: ReportControl): boolean {
  if (ruStart > ruEnd || ruEnd >= ruCount(20 << bw, 26)) return false;
  return feedbackType === FEEDBACK.cqi || (feedbackType < FEEDBACK.cqi && nrMinus1 > 0 && ncMinus1 <= nrMinus1);
}

/** The tones of one frequency segment that can be reported: every Ng-th from ±4 outwards, and at 20 MHz the ends. */
function toneGrid(bwMhz: number, ng: number): number[] {
  const upper = bwMhz === 20 ? [2] : [];
  for (let tone = 4; tone <= (bwMhz === 20 ? 122 : bwMhz === 40 ? 244 : 500); tone += ng) upper.push(tone);
  if (bwMhz === 20) upper.push(122);
  return upper
    .map((tone) => -tone)
    .reverse()
    .concat(upper);
}

/** The subcarriers that a report describes: those of the grid that just enclose its range of 26-tone RUs. */
export function reportTones({ bw, grouping, ruStart, ruEnd }: ReportControl): number[] {
  const bwMhz = Math.min(80, 20 << bw);
  const grid = toneGrid(bwMhz, grouping ? 16 : 4);
  const tones: number[] = [];
  for (let segment = 0; segment * RUS_PER_80_MHZ <= ruEnd; segment++) {
    const first = Math.max(0, ruStart - segment * RUS_PER_80_MHZ);
    const last = Math.min(RUS_PER_80_MHZ - 1, ruEnd - segment * RUS_PER_80_MHZ);
    if (first > last) continue;
    const lowest = ruTones(bwMhz, { tones: 26, index: first + 1 })[0];
    const highest = Math.max(...ruTones(bwMhz, { tones: 26, index: last + 1 }));
    const shift = bw === 3 ? (2 * segment - 1) * SEGMENT_OFFSET_TONES : 0;
    const end = grid.findIndex((tone) => tone >= highest);
    for (let i = grid.findIndex((tone) => tone > lowest) - 1; i <= end; i++) tones.push(grid[i] + shift);
  }
  return tones;
}

/** The length of the whole report that `control` describes, or 0 if it describes none. */
export function reportBytes(control: ReportControl): number {
  if (!isValid(control)) return 0;
  const streams = control.ncMinus1 + 1;
  if (control.feedbackType === FEEDBACK.cqi) return divCeil(6 * streams * (control.ruEnd - control.ruStart + 1), 8);
  const tones = reportTones(control).length;
  const bitsPerTone = angleBits(codebookOf(control)).reduce((sum, bits) => sum + bits, 0);
  const exclusiveBytes = control.feedbackType === FEEDBACK.mu ? divCeil(tones * streams, 2) : 0;
  return streams + divCeil(tones * bitsPerTone, 8) + exclusiveBytes;
}

const readSigned = (reader: Reader, bits: number): number => (reader.bits(bits) << (32 - bits)) >> (32 - bits);

/** Values beyond the field's range take its ends, which mean "or less" and "or more". */
function writeSigned(writer: Writer, bits: number, value: number): void {
  const half = 1 << (bits - 1);
  writer.bits(bits, Math.max(-half, Math.min(half - 1, value)) & (2 * half - 1));
}

function checkedWriter(control: ReportControl, cqi: boolean): Writer {
  const bytes = reportBytes(control);
  if (bytes && cqi === (control.feedbackType === FEEDBACK.cqi)) return new Writer(bytes);
  throw new InputError(
    `The MIMO Control field ${JSON.stringify(control)} describes no ${cqi ? "CQI" : "beamforming"} report`,
  );
}

/** Undefined unless `bytes` hold the whole report that `control` describes. Join its segments first. */
export function parseBeamformingReport(control: ReportControl, bytes: Uint8Array): BeamformingReport | undefined {
  const length = control.feedbackType === FEEDBACK.cqi ? 0 : reportBytes(control);
  if (!length || length > bytes.length) return undefined;
  const streams = control.ncMinus1 + 1;
  const tones = reportTones(control).length;
  const widths = angleBits(codebookOf(control));
  const reader = new Reader(bytes);
  const snrQuarterDb = Array.from({ length: streams }, () => readSigned(reader, 8) + 4 * SNR_MIDDLE_DB);
  const angles = new Uint16Array(tones * widths.length);
  for (let i = 0; i < angles.length; i++) angles[i] = reader.bits(widths[i % widths.length]);
  if (control.feedbackType === FEEDBACK.su) return { snrQuarterDb, angles };
  const exclusive = new Reader(bytes, length - divCeil(tones * streams, 2));
  return { snrQuarterDb, angles, deltaSnrDb: new Int8Array(tones * streams).map(() => readSigned(exclusive, 4)) };
}

/** Angles that fill just one tone stand for all of them, as on a flat channel. */
export function buildBeamformingReport(control: ReportControl, report: BeamformingReport): Uint8Array {
  const writer = checkedWriter(control, false);
  const { snrQuarterDb, angles, deltaSnrDb } = report;
  const streams = control.ncMinus1 + 1;
  const tones = reportTones(control).length;
  const widths = angleBits(codebookOf(control));
  if (angles.length !== widths.length && angles.length !== tones * widths.length)
    throw new InputError(
      `The report has ${angles.length} angles; it needs ${widths.length} for each of ${tones} tones`,
    );
  for (let i = 0; i < streams; i++) writeSigned(writer, 8, (snrQuarterDb[i] ?? 0) - 4 * SNR_MIDDLE_DB);
  let bits = 0;
  for (let i = 0; i < tones * widths.length; i++) {
    writer.bits(widths[i % widths.length], angles[i % angles.length], "An angle");
    bits += widths[i % widths.length];
  }
  writer.bits(-bits & 7, 0);
  if (control.feedbackType === FEEDBACK.mu)
    for (let i = 0; i < tones * streams; i++) writeSigned(writer, 4, deltaSnrDb?.[i] ?? 0);
  return writer.finish();
}

/** The SNR in dB, from -10 to 53, of each 26-tone RU from `ruStart` on and within it of each stream. */
export function parseCqiReport(control: ReportControl, bytes: Uint8Array): number[] | undefined {
  if (control.feedbackType !== FEEDBACK.cqi || !isValid(control)) return undefined;
  const reader = new Reader(bytes);
  const length = (control.ruEnd - control.ruStart + 1) * (control.ncMinus1 + 1);
  return reader.checked(Array.from({ length }, () => readSigned(reader, 6) + SNR_MIDDLE_DB));
}

export function buildCqiReport(control: ReportControl, snrDb: readonly number[]): Uint8Array {
  const writer = checkedWriter(control, true);
  const count = (control.ruEnd - control.ruStart + 1) * (control.ncMinus1 + 1);
  if (snrDb.length !== count) throw new InputError(`The CQI report has ${snrDb.length} values; it needs ${count}`);
  for (const db of snrDb) writeSigned(writer, 6, db - SNR_MIDDLE_DB);
  return writer.finish();
}

/** The fields of one feedback frame. */
export interface Segment<Control = MimoControl> {
  readonly control: Control;
  readonly report: Uint8Array;
}

/** What fits in the longest MPDU beside the header, the category, the action, MIMO Control and the FCS. */
const SEGMENT_BYTES = 11_454 - 24 - 7 - 4;

export function splitReport<Control extends ReportControl>(control: Control, report: Uint8Array): Segment<Control>[] {
  const count = Math.max(1, divCeil(report.length, SEGMENT_BYTES));
  return Array.from({ length: count }, (_, i) => ({
    control: { ...control, firstSegment: i === 0 ? 1 : 0, remainingSegments: count - 1 - i },
    report: report.subarray(i * SEGMENT_BYTES, (i + 1) * SEGMENT_BYTES),
  }));
}

/** Takes segments in any order. Undefined while one is missing. */
export function joinSegments(segments: readonly Segment[]): Uint8Array | undefined {
  const first = segments.find(({ control }) => control.firstSegment)?.control;
  if (!first) return undefined;
  const writer = new Writer();
  for (let remaining = first.remainingSegments; remaining >= 0; remaining--) {
    const next = segments.find(
      ({ control }) => control.remainingSegments === remaining && control.token === first.token,
    );
    if (!next) return undefined;
    writer.octets(next.report);
  }
  return writer.finish();
}
