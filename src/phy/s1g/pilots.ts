// Pilots of the data field, fixed or travelling (23.3.9.10).
import type { Pilots } from "../../kernel/plan.js";
import { pColumns } from "./spatial.js";
import { widthOf, type Width } from "./widths.js";

/** A row for each pilot, a column for each symbol; with STBC, for each pair of symbols. */
type Walk = readonly (readonly number[])[];

const range = <T>(count: number, item: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => item(index));

const WALK_1MHZ: Walk = [
  [-2, -10, -5, -13, -8, -3, -11, -6, -1, -9, -4, -12, -7],
  [12, 4, 9, 1, 6, 11, 3, 8, 13, 5, 10, 2, 7],
];
const WALK_1MHZ_STBC: Walk = [
  [-3, -13, -9, -5, -1, -11, -7],
  [11, 1, 5, 9, 13, 3, 7],
];
const WALK_2MHZ: Walk = [
  [-28, -24, -20, -16, -26, -22, -18, -27, -23, -19, -15, -25, -21, -17],
  [-12, -8, -4, -2, -14, -10, -6, -11, -7, -3, 1, -13, -9, -5],
  [4, 8, 12, 16, 2, 6, 10, 5, 9, 13, 17, -1, 3, 7],
  [20, 24, 28, 26, 14, 18, 22, 21, 25, 23, 27, 11, 15, 19],
];
/** Each pilot moves up eight tones a symbol, and wraps within its half of the channel. */
const WALK_4MHZ: Walk = [-49, -30, -11, 11, 30, 49].map((start) => {
  const lowest = start < 0 ? -58 : 2;
  return range(19, (symbol) => lowest + ((start - lowest + 8 * symbol) % 57));
});
const WALK_4MHZ_STBC: Walk = [
  [-50, -44, -38, -32, -26, -20, -14, -8, -2, -56],
  [-30, -24, -18, -12, -6, -58, -54, -48, -42, -36],
  [-10, -4, -58, -52, -46, -40, -34, -28, -22, -16],
  [10, 16, 22, 28, 34, 40, 46, 52, 58, 4],
  [30, 36, 42, 48, 54, 58, 6, 12, 18, 24],
  [50, 56, 2, 8, 14, 20, 26, 32, 38, 44],
];

/** Four sweeps over 32 tones, the even tones first. */
const sweep = (lowest: number): number[] =>
  range(32, (symbol) => lowest + 4 * (symbol & 7) + [0, 2, 1, 3][symbol >> 3]);

/** The fourth pilot steps around DC, and the last has only 21 tones of its own. */
const WALK_8MHZ: Walk = [
  sweep(-122),
  sweep(-90),
  sweep(-58),
  sweep(-26).map((tone) => (tone === -1 ? -2 : tone === 0 || tone === 1 ? 2 : tone)),
  sweep(6),
  sweep(38),
  sweep(70),
  sweep(102).map((tone, symbol) => (tone <= 122 ? tone : [-120, -122, -120, -121][symbol >> 3])),
];
const WALK_16MHZ: Walk = [-128, 128].flatMap((center) => WALK_8MHZ.map((row) => row.map((tone) => tone + center)));

const firstHalf = (walk: Walk): Walk => walk.map((row) => row.slice(0, row.length >> 1));

/** The kernel wants the transpose: the pilots of each symbol. As bytes, it takes a tenth of the flash that arrays do. */
const bySymbol = (walk: Walk): Int16Array =>
  Int16Array.from(range(walk[0].length, (column) => walk.map((row) => row[column])).flat());

/** For each width: without STBC, then with it. */
const TRAVELING = [
  [WALK_1MHZ, WALK_1MHZ_STBC],
  [WALK_2MHZ, firstHalf(WALK_2MHZ)],
  [WALK_4MHZ, WALK_4MHZ_STBC],
  [WALK_8MHZ, firstHalf(WALK_8MHZ)],
  [WALK_16MHZ, firstHalf(WALK_16MHZ)],
].map((walks) => walks.map(bySymbol));

function travelingTones({ mhz, pilotTones: { length } }: Width, stbc: boolean): Pilots["tones"] {
  const table = TRAVELING[31 - Math.clz32(mhz)][stbc ? 1 : 0];
  const rows: number[][] = [];
  for (let at = 0; at < table.length; at += length) {
    const row = [...table.subarray(at, at + length)];
    rows.push(row);
    if (stbc) rows.push(row);
  }
  return rows;
}

/** One stream at 1 and 2 MHz has few rows, which stand ready so that a board plans those PPDUs quickly. */
const NARROW_TONES = [1, 2].map((mhz) => travelingTones(widthOf(mhz), false));

export function fixedPilots(width: Width, streams: number, polarityOffset: number): Pilots {
  return {
    tones: [width.pilotTones],
    pattern: width.pilotPattern,
    period: width.pilotPattern.length,
    polarityOffset,
    cover: pColumns(streams, 0, 1),
  };
}

/** They are 1.5 times as strong as a data tone. Two streams mean STBC, whose symbol pairs then train both. */
export function travelingPilots(width: Width, streams: number, polarityOffset: number, dataGain: number): Pilots {
  return {
    ...fixedPilots(width, streams, polarityOffset),
    tones: width.mhz > 2 || streams === 2 ? travelingTones(width, streams === 2) : NARROW_TONES[width.mhz - 1],
    gain: dataGain + (dataGain >> 1),
    cover: pColumns(streams, 0, streams),
  };
}
