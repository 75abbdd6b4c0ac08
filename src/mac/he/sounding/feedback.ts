// Between the tones of a sounding report and the 26-tone RUs in which channel quality and steering are kept.
import { listRus, ruCount, rusOverlap, type Ru } from "../../../phy/he/index.js";
import { ruTones } from "../../../phy/he/tone-plan.js";
import type { ReportControl } from "../../beamforming/index.js";

/** From the middle of 160 MHz to that of each half. */
const SEGMENT_TONES = 512;

/** The middle tone of each 26-tone RU. */
function centres(bwMhz: number): number[] {
  return listRus(bwMhz, 26).map((ru) => {
    const tones = ruTones(bwMhz, ru);
    const segment = bwMhz < 160 ? 0 : ru.index > ruCount(80, 26) ? SEGMENT_TONES : -SEGMENT_TONES;
    return segment + ((tones[0] + tones[tones.length - 1]) >> 1);
  });
}

/** For each of `wanted`, the place of the nearest of `given`. Both rise. */
function nearest(wanted: readonly number[], given: readonly number[]): number[] {
  let at = 0;
  return wanted.map((value) => {
    while (at + 1 < given.length && given[at + 1] - value < value - given[at]) at++;
    return at;
  });
}

export const rusOfTones = ({ bw }: ReportControl, tones: readonly number[]): number[] =>
  nearest(tones, centres(20 << bw));

export const tonesOfRus = ({ bw }: ReportControl, tones: readonly number[]): number[] =>
  nearest(centres(20 << bw), tones);

/** The places, from 0, of the 26-tone RUs within an RU. */
export function partsOf(bwMhz: number, ru: Ru): number[] {
  return listRus(bwMhz, 26).flatMap((part, i) => (rusOverlap(part, ru) ? [i] : []));
}
