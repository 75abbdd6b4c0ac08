// The traffic indication map: flat, and in S1G as pages of blocks of subblocks (802.11-2020, 9.4.2.5).
import { checkRange } from "../base/errors.js";
import type { Element } from "./element.js";

export const TIM_ID = 5;

export interface Tim {
  readonly dtimCount: number;
  readonly dtimPeriod: number;
  /** Whether group-addressed frames follow this DTIM. */
  readonly groupTraffic?: boolean;
  /** The stations for which frames wait, in any order. */
  readonly aids: readonly number[];
}

/** The fields that both forms share, from an element's body. */
export function timHeaderOf(body: Uint8Array): Omit<Tim, "aids"> | undefined {
  if (body.length < 2) return undefined;
  return { dtimCount: body[0], dtimPeriod: body[1], groupTraffic: body.length > 2 && (body[2] & 1) === 1 };
}

export function buildTim({ dtimCount, dtimPeriod, groupTraffic, aids }: Tim): Element {
  let lowest = aids.length ? 2007 : 0;
  let highest = 0;
  for (const aid of aids) {
    lowest = Math.min(lowest, checkRange("An AID", aid, 1, 2007));
    highest = Math.max(highest, aid);
  }
  const firstByte = (lowest >> 3) & ~1;
  const body = new Uint8Array(4 + (highest >> 3) - firstByte);
  body.set([dtimCount, dtimPeriod, firstByte | (groupTraffic ? 1 : 0)]);
  for (const aid of aids) body[3 + (aid >> 3) - firstByte] |= 1 << (aid & 7);
  return { id: TIM_ID, body };
}

function flatTimHas(body: Uint8Array, aid: number): boolean {
  const index = 3 + (aid >> 3) - (body[2] & ~1);
  return index >= 3 && index < body.length && ((body[index] >> (aid & 7)) & 1) === 1;
}

// An S1G AID is a page (2 bits), a block (5), a subblock (3) and a bit (3).

const MODE = { blockBitmap: 0, singleAid: 1, offsetLengthBitmap: 2, differential: 3 };
const INVERSE = 4;
const WHOLE_PAGE = 31 << 1;
const MAX_BODY_BYTES = 254;

function countOnes(byte: number): number {
  let count = 0;
  for (; byte; byte &= byte - 1) count++;
  return count;
}

/** One block, from its eight subblocks, in the shorter of two modes. */
function encodeBlock(block: number, subblocks: Uint8Array): number[] {
  const encoded = [MODE.blockBitmap | (block << 3), 0];
  subblocks.forEach((subblock, i) => {
    if (subblock === 0) return;
    encoded[1] |= 1 << i;
    encoded.push(subblock);
  });
  if (encoded.length > 3 || countOnes(encoded[2]) > 1) return encoded;
  return [MODE.singleAid | (block << 3), ((31 - Math.clz32(encoded[1])) << 3) | (31 - Math.clz32(encoded[2]))];
}

/** One element for each page that has traffic, and two for a page so busy that one cannot hold it. */
export function buildS1gTim({ dtimCount, dtimPeriod, groupTraffic, aids }: Tim): Element[] {
  const sorted = aids.slice().sort((a, b) => a - b);
  const bodies: number[][] = [];
  const subblocks = new Uint8Array(8);
  for (let i = 0; i < sorted.length;) {
    const block = sorted[i] >> 6;
    subblocks.fill(0);
    for (; i < sorted.length && sorted[i] >> 6 === block; i++)
      subblocks[(checkRange("An AID", sorted[i], 1, 8191) >> 3) & 7] |= 1 << (sorted[i] & 7);
    const encoded = encodeBlock(block & 31, subblocks);
    const control = ((block >> 5) << 6) | WHOLE_PAGE | (groupTraffic ? 1 : 0);
    const last = bodies.length ? bodies[bodies.length - 1] : undefined;
    if (last && last[2] === control && last.length + encoded.length <= MAX_BODY_BYTES) last.push(...encoded);
    else bodies.push([dtimCount, dtimPeriod, control, ...encoded]);
  }
  if (bodies.length === 0)
    bodies.push(groupTraffic ? [dtimCount, dtimPeriod, WHOLE_PAGE | 1] : [dtimCount, dtimPeriod]);
  return bodies.map((body) => ({ id: TIM_ID, body: Uint8Array.from(body) }));
}

/** The bytes after the first of an encoded block's information. */
function extraBytes(mode: number, first: number): number {
  if (mode === MODE.blockBitmap) return countOnes(first);
  if (mode === MODE.differential) return first >> 3;
  return mode === MODE.offsetLengthBitmap ? first : 0;
}

/** Words of 1 to 8 bits, each the distance from the AID before. A zero after the first word is padding. */
function differencesReach(body: Uint8Array, at: number, wanted: number): boolean {
  const width = (body[at] & 7) + 1;
  let reached = 0;
  for (let bit = 0; bit + width <= (body[at] >> 3) << 3; bit += width) {
    const index = at + 1 + (bit >> 3);
    reached += ((body[index] | (body[index + 1] << 8)) >> (bit & 7)) & ~(-1 << width);
    if (reached >= wanted) return reached === wanted;
  }
  return false;
}

/** Whether the block information at `at` names the station `wanted` places into the block; undefined out of range. */
function blockNames(body: Uint8Array, at: number, mode: number, wanted: number): boolean | undefined {
  const first = body[at];
  const subblock = wanted >> 3;
  if (mode === MODE.offsetLengthBitmap)
    return subblock < first ? ((body[at + 1 + subblock] >> (wanted & 7)) & 1) === 1 : undefined;
  if (mode === MODE.differential) return differencesReach(body, at, wanted) || (wanted < 64 ? false : undefined);
  if (wanted >= 64) return undefined;
  if (mode === MODE.singleAid) return (first & 63) === wanted;
  const index = at + 1 + countOnes(first & ~(-1 << subblock));
  return ((first >> subblock) & (body[index] >> (wanted & 7)) & 1) === 1;
}

function s1gTimHas(body: Uint8Array, aid: number): boolean {
  if (body[2] >> 6 !== aid >> 11) return false;
  for (let at = 3; at + 1 < body.length;) {
    const control = body[at];
    const end = at + 2 + extraBytes(control & 3, body[at + 1]);
    if (end > body.length) break;
    const wanted = (aid & 2047) - ((control >> 3) << 6);
    const named = wanted < 0 ? undefined : blockNames(body, at + 1, control & 3, wanted);
    if (named === !(control & INVERSE)) return true;
    at = end;
  }
  return false;
}

/** Whether any TIM among a beacon's elements pages this station. Reads all four S1G modes, inverted or not. */
export function timPages(elements: readonly Element[], aid: number, s1g: boolean): boolean {
  return elements.some(({ id, body }) => id === TIM_ID && (s1g ? s1gTimHas(body, aid) : flatTimHas(body, aid)));
}
