// What each channel width fixes (tables 23-5 and 23-8). From 2 MHz up these are VHT's tone plans at a tenth of the clock.
import type { ToneRanges, ToneSequence } from "../../kernel/plan.js";
import { LEGACY_PILOT_PATTERN, LTF_LEFT, LTF_RIGHT, signs } from "../common/legacy.js";

export interface Width {
  readonly mhz: number;
  readonly dataTones: number;
  /** Data and pilot tones. */
  readonly tones: ToneRanges;
  readonly pilotTones: readonly number[];
  /** It moves on by one pilot in each symbol. */
  readonly pilotPattern: readonly number[];
  readonly ltf: ToneSequence;
  readonly interleaver: { readonly columns: number; readonly rotation: number };
  readonly toneMappingDistance: number;
}

const LTF_53 = `${LTF_LEFT} + ${LTF_RIGHT}`;
const LTF_117 = `${LTF_53} ---++-+-++- ${LTF_53}`;
const LTF_245 = `${LTF_117} +-+- 000 +--+ ${LTF_117}`;
const EIGHT_PILOTS = [1, 1, 1, -1, -1, 1, 1, 1];

/** A preloaded array takes 16 bytes of flash for each value. */
const signBytes = (text: string): Int8Array => Int8Array.from(signs(text));

export const S1G_WIDTHS_MHZ: readonly number[] = [1, 2, 4, 8, 16];

const WIDTHS: readonly Width[] = [
  {
    mhz: 1,
    dataTones: 24,
    tones: [-13, -1, 1, 13],
    pilotTones: [-7, 7],
    pilotPattern: [1, -1],
    ltf: { first: -13, values: signBytes("+-+--+-++-+++ 0 ---+---+-+++-") },
    interleaver: { columns: 8, rotation: 2 },
    toneMappingDistance: 1,
  },
  {
    mhz: 2,
    dataTones: 52,
    tones: [-28, -1, 1, 28],
    pilotTones: [-21, -7, 7, 21],
    pilotPattern: LEGACY_PILOT_PATTERN,
    ltf: { first: -28, values: signBytes(`++ ${LTF_LEFT} 0 ${LTF_RIGHT} --`) },
    interleaver: { columns: 13, rotation: 11 },
    toneMappingDistance: 4,
  },
  {
    mhz: 4,
    dataTones: 108,
    tones: [-58, -2, 2, 58],
    pilotTones: [-53, -25, -11, 11, 25, 53],
    pilotPattern: [1, 1, 1, -1, -1, 1],
    ltf: { first: -58, values: signBytes(`${LTF_53} ---+ 000 -++- ${LTF_53}`) },
    interleaver: { columns: 18, rotation: 29 },
    toneMappingDistance: 6,
  },
  {
    mhz: 8,
    dataTones: 234,
    tones: [-122, -2, 2, 122],
    pilotTones: [-103, -75, -39, -11, 11, 39, 75, 103],
    pilotPattern: EIGHT_PILOTS,
    ltf: { first: -122, values: signBytes(LTF_245) },
    interleaver: { columns: 26, rotation: 58 },
    toneMappingDistance: 9,
  },
  {
    mhz: 16,
    dataTones: 468,
    tones: [-250, -130, -126, -6, 6, 126, 130, 250],
    pilotTones: [-231, -203, -167, -139, -117, -89, -53, -25, 25, 53, 89, 117, 139, 167, 203, 231],
    pilotPattern: EIGHT_PILOTS,
    ltf: { first: -250, values: signBytes(`${LTF_245} 00000000000 ${LTF_245}`) },
    interleaver: { columns: 26, rotation: 58 },
    toneMappingDistance: 9,
  },
];

/** `mhz` is one of `S1G_WIDTHS_MHZ`. */
export function widthOf(mhz: number): Width {
  return WIDTHS[31 - Math.clz32(mhz)];
}
