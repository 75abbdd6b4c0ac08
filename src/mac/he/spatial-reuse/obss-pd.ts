// OBSS PD-based spatial reuse (26.10.2): a weak PPDU of another network is ignored, at the price of transmit power.
import { InputError, checkRange } from "../../../base/errors.js";
import { element, findElement, type Element } from "../../../frames/element.js";
import { SPATIAL_REUSE } from "../../../frames/he-elements.js";
import { AT, FLAG, HEADER_BYTES, KIND, TYPE } from "../../../frames/header.js";
import { requiresCarrierSense, type TriggerCommon } from "../../../frames/trigger.js";
import type { Preamble, Turn, TxPpdu } from "../../../lmac/lower-mac.js";
import { leftUs } from "../../../lmac/two-navs.js";
import type { Announcement } from "../../feature.js";
import { bitmapOf, hasBit } from "../bss/bitmap.js";
import { MAX_COLOR, type Bss } from "../bss/bss.js";
import type { HeFeature } from "../feature.js";
import { clamp, widthDb } from "../power.js";
import { SPATIAL_REUSE_VALUE, UNLIMITED_DBM, limitApTxPower, limited } from "./reuse.js";

export const MIN_OBSS_PD_DBM = -82;
export const MAX_OBSS_PD_DBM = -62;
/** TX_PWRref of a station, and of an access point with fewer than three streams. */
const REFERENCE_DBM = 21;
/** The preamble of an ER SU PPDU is boosted by this much. */
const EXTENDED_RANGE_DB = 3;
const PUBLIC_ACTION = 4;

/** A spatial reuse group: networks, usually under one management, towards which other limits hold. */
export interface ReuseGroup {
  readonly colors: readonly number[];
  /** Bits 39 to 44 of their BSSIDs. */
  readonly partialBssids?: readonly number[];
  /** The level up to which no power is given up; -82 dBm by default. */
  readonly minDbm?: number;
  readonly levelDbm: number;
}

export interface ObssPdOptions {
  /**
   * An access point uses this level, and announces it as the highest for its stations. A station uses the highest that
   * is announced, or this if it is lower or nothing is announced.
   */
  readonly levelDbm?: number;
  /** In an access point. */
  readonly group?: ReuseGroup;
}

type Parameters = Partial<ReturnType<typeof SPATIAL_REUSE.read>>;

/** Equation 26-6. */
export function obssPdPowerLimitDbm(levelDbm: number, minDbm = MIN_OBSS_PD_DBM): number {
  return levelDbm > minDbm ? REFERENCE_DBM - (levelDbm - minDbm) : UNLIMITED_DBM;
}

const offsetOf = (name: string, dbm: number): number =>
  checkRange(`${name} in dBm`, dbm, MIN_OBSS_PD_DBM, MAX_OBSS_PD_DBM) - MIN_OBSS_PD_DBM;

function parametersOf({ levelDbm, group }: ObssPdOptions): Parameters {
  const nonSrg = levelDbm === undefined ? undefined : { maxOffsetDb: offsetOf("the OBSS-PD level", levelDbm) };
  const common = { nonSrg, nonSrgDisallowed: nonSrg ? 0 : 1, value15Allowed: 1 };
  if (!group) return common;
  const { colors, partialBssids = [], minDbm = MIN_OBSS_PD_DBM } = group;
  const minOffsetDb = offsetOf("the group's lowest OBSS-PD level", minDbm);
  const maxOffsetDb = offsetOf("the group's OBSS-PD level", group.levelDbm);
  if (maxOffsetDb < Math.max(minOffsetDb, nonSrg?.maxOffsetDb ?? 0)) {
    const least = Math.max(minDbm, levelDbm ?? minDbm);
    throw new InputError(`the group's OBSS-PD level is ${group.levelDbm} dBm; it must be at least ${least}`);
  }
  const srg = {
    minOffsetDb,
    maxOffsetDb,
    colors: bitmapOf(colors.map((color) => checkRange("a colour of the group", color, 1, MAX_COLOR))),
    partialBssids: bitmapOf(partialBssids.map((value) => checkRange("a partial BSSID", value, 0, 63))),
  };
  return { ...common, srg };
}

/** Undefined for a control frame, which has no BSSID field. */
function partialBssidOf(frame: Uint8Array): number | undefined {
  if ((frame[AT.kind] & TYPE.mask) === TYPE.control || frame.length < HEADER_BYTES.threeAddresses) return undefined;
  const at = frame[AT.flags] & FLAG.toDs ? AT.addr1 : frame[AT.flags] & FLAG.fromDs ? AT.addr2 : AT.addr3;
  return (frame[at + 4] >> 7) | ((frame[at + 5] & 31) << 1);
}

/** Frames of non-HT PPDUs that set the NAV however weak they are. */
function isProtected(frame: Uint8Array): boolean {
  const kind = frame[AT.kind];
  const responds = kind === KIND.ack || kind === KIND.blockAck || kind === KIND.cts;
  return (
    responds ||
    kind === KIND.ndpAnnouncement ||
    (kind === KIND.action && frame[HEADER_BYTES.threeAddresses] === PUBLIC_ACTION)
  );
}

class ObssPd implements HeFeature {
  readonly name = "obss-pd";
  readonly #bss: Bss;
  readonly #ownDbm: number | undefined;
  #parameters: Parameters | undefined;
  /** The power restriction that lasts until the end of our next TXOP, and that of the TXOP which we hold. */
  #nextDbm = UNLIMITED_DBM;
  #txopDbm = UNLIMITED_DBM;
  /** The end of the latest PPDU that was ignored. */
  #ignoredUntilUs: number;
  #sensedTrigger = false;

  constructor(bss: Bss, options: ObssPdOptions) {
    this.#bss = bss;
    this.#ignoredUntilUs = bss.mac.nowUs;
    const parameters = parametersOf(options);
    if (bss.mac.role === "ap") this.#adopt(parameters);
    else this.#ownDbm = options.levelDbm;
  }

  writeElements(_kind: Announcement, elements: Element[]): void {
    if (this.#bss.mac.role === "ap" && this.#parameters) elements.push(element(SPATIAL_REUSE, this.#parameters));
  }

  readElements(_kind: Announcement, elements: readonly Element[]): void {
    if (this.#bss.mac.role !== "ap") this.#adopt(findElement(elements, SPATIAL_REUSE));
  }

  writeCommonInfo(common: Partial<TriggerCommon>): void {
    const { he, mac } = this.#bss;
    if (common.spatialReuse === 0xffff) common.spatialReuse = SPATIAL_REUSE_VALUE.psrDisallowed;
    limitApTxPower(he, common, Math.min(this.#nextDbm, mac.exchanges.holding ? this.#txopDbm : UNLIMITED_DBM));
  }

  onFrame(frame: Uint8Array): void {
    if (frame[AT.kind] === KIND.trigger) this.#sensedTrigger = requiresCarrierSense(frame);
  }

  ignoresPreamble(preamble: Preamble): boolean {
    return this.#bss.reusing && this.#ignores(preamble, undefined, false);
  }

  onInterBssPpdu(preamble: Preamble, frame: Uint8Array | undefined): boolean {
    return this.#bss.reusing && this.#ignores(preamble, frame, true);
  }

  #adopt(parameters: Parameters | undefined): void {
    this.#parameters = parameters;
    this.#bss.reusing = parameters !== undefined || this.#ownDbm !== undefined;
  }

  #ignores(preamble: Preamble, frame: Uint8Array | undefined, ended: boolean): boolean {
    const { format, bwMhz, color, rssiDbm, spatialReuse, endUs } = preamble;
    const srg = this.#parameters?.srg;
    const partial = frame && partialBssidOf(frame);
    const grouped =
      srg !== undefined &&
      ((color > 0 && hasBit(srg.colors, color)) || (partial !== undefined && hasBit(srg.partialBssids, partial)));
    if (frame && format === "non-ht" && isProtected(frame)) return false;
    if (spatialReuse === SPATIAL_REUSE_VALUE.prohibited && !grouped) return false;
    // A restricted PPDU would allow a TXOP that ends with it; waiting for its end, as for a delayed one, is within the rule.
    const waits = spatialReuse === SPATIAL_REUSE_VALUE.restricted || spatialReuse === SPATIAL_REUSE_VALUE.delayed;
    if (waits && format !== "he-tb" && !ended) return false;
    const levelDbm = rssiDbm - widthDb(bwMhz) - (format === "he-er" ? EXTENDED_RANGE_DB : 0);
    if (!this.#isBelow(levelDbm, grouped, endUs)) return false;
    if (!ended) this.#bss.mac.counters.obssIgnored++;
    return true;
  }

  /** If it is, the power restriction starts. */
  #isBelow(rssiDbm: number, grouped: boolean, endUs: number): boolean {
    const { nonSrg, nonSrgDisallowed, srg } = this.#parameters ?? {};
    const range = MAX_OBSS_PD_DBM - MIN_OBSS_PD_DBM;
    const offsetDb = grouped && srg ? srg.maxOffsetDb : nonSrgDisallowed ? 0 : nonSrg?.maxOffsetDb;
    if (offsetDb === undefined && this.#ownDbm === undefined) return false;
    const maxDbm = MIN_OBSS_PD_DBM + Math.min(offsetDb ?? range, range);
    const minDbm = Math.min(maxDbm, MIN_OBSS_PD_DBM + (grouped && srg ? srg.minOffsetDb : 0));
    const levelDbm = clamp(this.#ownDbm ?? maxDbm, minDbm, maxDbm);
    if (rssiDbm >= levelDbm) return false;
    // What is too weak to have made the medium busy was not worth any power.
    if (rssiDbm < MIN_OBSS_PD_DBM) return true;
    this.#nextDbm = Math.min(this.#nextDbm, obssPdPowerLimitDbm(levelDbm, minDbm));
    if (!leftUs(this.#ignoredUntilUs, endUs)) this.#ignoredUntilUs = endUs;
    return true;
  }

  /** Frames that go out whatever the state of the medium keep their power. */
  shapePpdu(transmission: TxPpdu, turn: Turn, nowUs: number): TxPpdu {
    const { he, mac } = this.#bss;
    if (!this.#bss.reusing) return transmission;
    if (turn === "first") {
      this.#txopDbm = this.#nextDbm;
      if (!leftUs(this.#ignoredUntilUs, nowUs)) this.#nextDbm = UNLIMITED_DBM;
      return limited(he, transmission, this.#txopDbm);
    }
    if (mac.exchanges.holding) return limited(he, transmission, Math.min(this.#txopDbm, this.#nextDbm));
    const triggered = transmission.vector.format === "he-tb";
    const sensed = triggered ? this.#sensedTrigger : transmission.users[0]?.[0]?.[AT.kind] === KIND.cts;
    return sensed ? limited(he, transmission, this.#nextDbm) : transmission;
  }
}

export function installObssPd(bss: Bss, options: ObssPdOptions = {}): void {
  bss.he.add(new ObssPd(bss, options));
}
