// Restricted access windows (10.24.5) at the access point: what may be set, and what each beacon announces.
import { InputError, checkRange } from "../../base/errors.js";
import { divCeil } from "../../base/integer.js";
import { element, type Element } from "../../frames/element.js";
import { RPS, rawSlotDefinition, rawSlotsOf, type RawAssignmentValues } from "../../frames/s1g-elements.js";
import type { Announcement, Feature } from "../feature.js";
import { MAX_S1G_AID } from "../mlme/access-point.js";
import type { ApNode } from "../node.js";
import type { RadioProfile } from "../radio-profile.js";
import { TU_US } from "../timers.js";

const MAX_WINDOWS = 64;
/** An RPS element holds this many assignments of seven bytes. */
const MAX_PER_BEACON = 36;
const ASSIGNMENT_BYTES = 7;
/** A beacon with a long SSID and an empty TIM. */
const BEACON_BYTES = 72;
export const RAW_START_UNIT_US = 2 * TU_US;
const PAGE_AIDS = 2048;

export interface RawWindow {
  readonly firstAid: number;
  readonly lastAid: number;
  readonly slots: number;
  /** Rounded down to 500 µs and a multiple of 120 µs. */
  readonly slotUs: number;
  /** Whether an exchange may run past the end of its slot. */
  readonly crossSlot?: boolean;
  /** From the end of the beacon, a multiple of 2 TU. By default it follows the windows before it. */
  readonly startUs?: number;
  /** It comes with the beacons whose number, modulo `period`, is `offset`. By default with all. */
  readonly period?: number;
  readonly offset?: number;
}

interface PlacedWindow {
  readonly period: number;
  readonly offset: number;
  readonly endUs: number;
  readonly assignment: RawAssignmentValues;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

function place(window: RawWindow, name: string, earlier: readonly PlacedWindow[]): PlacedWindow & { rivals: number } {
  const { firstAid, lastAid, slots, slotUs, crossSlot = false, period = 1, offset = 0 } = window;
  checkRange(`${name}: the first AID`, firstAid, 1, MAX_S1G_AID);
  // A group lies within one page.
  checkRange(`${name}: the last AID`, lastAid, firstAid, firstAid | (PAGE_AIDS - 1));
  checkRange(`${name}: the offset`, offset, 0, checkRange(`${name}: the period`, period, 1, 255) - 1);
  const slotDefinition = rawSlotDefinition({ slots, slotUs, crossBoundary: crossSlot });

  const rivals = earlier.filter((other) => (other.offset - offset) % greatestCommonDivisor(other.period, period) === 0);
  const freeUs = rivals.reduce((latest, { endUs }) => Math.max(latest, endUs), 0);
  // Without a start time a window follows the one before it in the same beacon, which is fixed only if it always comes.
  const follows = window.startUs === undefined && rivals.every((other) => period % other.period === 0);
  const startUs = window.startUs ?? (follows ? freeUs : divCeil(freeUs, RAW_START_UNIT_US) * RAW_START_UNIT_US);
  if (startUs < freeUs)
    throw new InputError(`${name} starts at ${startUs} us and overlaps one that ends at ${freeUs} us`);
  if (!follows && checkRange(`${name}: the start in us`, startUs, 0, 255 * RAW_START_UNIT_US) % RAW_START_UNIT_US) {
    throw new InputError(`${name} starts at ${startUs} us; that must be a multiple of ${RAW_START_UNIT_US}`);
  }
  const group = { page: firstAid >> 11, startAid: firstAid % PAGE_AIDS, endAid: lastAid % PAGE_AIDS };
  const start = follows ? undefined : { time2Tu: startUs >> 11 };
  const endUs = startUs + slots * rawSlotsOf(slotDefinition).slotUs;
  return { period, offset, endUs, assignment: { slotDefinition, group, start }, rivals: rivals.length };
}

/** Refuses windows that cannot be announced, that overlap, or that do not end before the next beacon. */
export function checkRawWindows(
  windows: readonly RawWindow[],
  beaconIntervalUs: number,
  { basic }: RadioProfile,
): PlacedWindow[] {
  const placed: PlacedWindow[] = [];
  checkRange("the number of RAWs", windows.length, 0, MAX_WINDOWS);
  for (const window of windows) {
    const name = `RAW ${placed.length + 1}`;
    const next = place(window, name, placed);
    checkRange("the number of RAWs in one beacon", next.rivals + 1, 1, MAX_PER_BEACON);
    const roomUs = beaconIntervalUs - basic.airtimeUs(BEACON_BYTES + ASSIGNMENT_BYTES * (next.rivals + 1));
    if (next.endUs > roomUs) {
      throw new InputError(`${name} ends ${next.endUs} us after the beacon; the beacon interval leaves ${roomUs} us`);
    }
    placed.push(next);
  }
  return placed;
}

/** With no windows at all, every AID may send. */
export function isInRaw(windows: readonly RawWindow[], aid: number): boolean {
  return windows.length === 0 || windows.some(({ firstAid, lastAid }) => aid >= firstAid && aid <= lastAid);
}

export class RawPlan implements Feature {
  readonly name = "raw";
  windows: readonly RawWindow[] = [];
  readonly #node: ApNode;
  #placed: readonly PlacedWindow[] = [];

  constructor(node: ApNode) {
    this.#node = node;
    node.mac.add(this);
  }

  allowsAid(aid: number): boolean {
    return isInRaw(this.windows, aid);
  }

  checkBeaconInterval(intervalUs: number): void {
    checkRawWindows(this.windows, intervalUs, this.#node.mac.profile);
  }

  writeElements(kind: Announcement, elements: Element[]): void {
    if (kind !== "beacon") return;
    const { count } = this.#node.ap.beacons;
    const due = this.#placed.filter(({ period, offset }) => count % period === offset).map((each) => each.assignment);
    if (due.length > 0) elements.push(element(RPS, due));
  }

  /** Replaces all windows from the next beacon on, or throws and changes nothing. */
  set(windows: readonly RawWindow[]): void {
    const { ap, mac } = this.#node;
    const placed = checkRawWindows(windows, ap.beacons.intervalTu * TU_US, mac.profile);
    for (const { aid } of mac.peers.all()) {
      if (!isInRaw(windows, aid)) throw new InputError(`AID ${aid} is associated but in no RAW group`);
    }
    this.windows = windows;
    this.#placed = placed;
  }
}
