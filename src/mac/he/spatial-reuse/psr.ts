// Parameterised spatial reuse (26.10.3). A Trigger says how much interference its sender can take while it receives the
// answer, and nodes of other networks may send meanwhile if they stay below that.
import { checkRange } from "../../../base/errors.js";
import { divCeil } from "../../../base/integer.js";
import type { AControl, AControlValues } from "../../../frames/a-control.js";
import { findElement, type Element } from "../../../frames/element.js";
import { SPATIAL_REUSE } from "../../../frames/he-elements.js";
import { AT, KIND, durationOf } from "../../../frames/header.js";
import {
  MAX_POWER_RSSI,
  TRIGGER_HEAD_BYTES,
  TRIGGER_TYPE,
  triggerCommonOf,
  type TriggerCommon,
  type TriggerUserValues,
} from "../../../frames/trigger.js";
import type { Preamble, Turn, TxPpdu } from "../../../lmac/lower-mac.js";
import { leftUs } from "../../../lmac/two-navs.js";
import { ruOfTriggerCode } from "../../../phy/he/index.js";
import { closeAfter, closeFor } from "../../edca/edca.js";
import type { AccessWindow } from "../../edca/exchange.js";
import type { Announcement } from "../../feature.js";
import type { AccessCategory } from "../../scheduler.js";
import type { Bss } from "../bss/bss.js";
import type { Carrier, HeFeature } from "../feature.js";
import type { He } from "../index.js";
import type { HePeer } from "../peer.js";
import { NEEDED_SNR_DB, ruNoiseDb, widthDb } from "../power.js";
import { SPATIAL_REUSE_VALUE, UNLIMITED_DBM, limitApTxPower, limited } from "./reuse.js";

/** What the values 1 to 14 of the Spatial Reuse subfield of a TB PPDU stand for (table 27-23). */
export const PSR_DBM: readonly number[] = Object.freeze([
  -80, -74, -68, -62, -56, -50, -47, -44, -41, -38, -35, -32, -29, -26,
]);
const MAX_MARGIN_DB = 5;
const ALL_SUBCHANNELS = 0x1111;

export interface PsrOptions {
  /** In an access point: offer opportunities, keeping this margin of 0 to 5 dB. */
  readonly marginDb?: number;
  /** Take the opportunities that allow at least this power. */
  readonly minPowerDbm?: number;
}

/** The subfield for a PSR_INPUT: the highest value that does not exceed it. */
export function psrValueOf(inputDbm: number): number {
  let value = PSR_DBM.length;
  while (value > 0 && PSR_DBM[value - 1] > inputDbm) value--;
  return value;
}

/** The interference in 20 MHz that the most delicate of a Trigger's answers can take (26.10.3.4). */
function acceptableDbm(he: He, users: readonly TriggerUserValues[]): number | undefined {
  let least: number | undefined;
  for (const { aid, mcs, ruAllocation, targetRssi } of users) {
    const station = he.peerOf(he.mac.peers.withAid(+(aid ?? 0)));
    // A station that cannot reach its target arrives with what it has.
    const targetDbm = targetRssi === MAX_POWER_RSSI ? UNLIMITED_DBM : +(targetRssi ?? 0) - 110;
    const rssiDbm = Math.min(targetDbm, station?.fullPowerRssiDbm ?? UNLIMITED_DBM);
    if (rssiDbm === UNLIMITED_DBM) return undefined;
    const { tones } = ruOfTriggerCode(+(ruAllocation ?? 0), he.mac.profile.bwMhz);
    const dbm = rssiDbm - Math.max(0, ruNoiseDb(tones)) - NEEDED_SNR_DB[+(mcs ?? 0)];
    least = Math.min(least ?? dbm, dbm);
  }
  return least;
}

function installOffer(he: He, marginDb: number): void {
  checkRange("the PSR margin in dB", marginDb, 0, MAX_MARGIN_DB);
  he.add({
    name: "psr",
    writeCommonInfo(common, users) {
      const levelDbm = common.type === TRIGGER_TYPE.muRts ? undefined : acceptableDbm(he, users);
      if (levelDbm === undefined) return;
      common.spatialReuse = ALL_SUBCHANNELS * psrValueOf((common.apTxPower ?? 0) - 20 + levelDbm - marginDb);
    },
  });
}

class Psr implements HeFeature {
  readonly name = "psr";
  readonly #bss: Bss;
  readonly #minPowerDbm: number;
  /** The latest uplink of another network whose Trigger we heard: its end, and the power that it can take from us. */
  #untilUs: number;
  #limitDbm = UNLIMITED_DBM;
  #taken = false;
  #disallowed = false;
  /** Whether the PPDU being composed, and the one being answered, are sent within an opportunity. */
  #composing = false;
  #answering = false;

  constructor(bss: Bss, minPowerDbm: number) {
    this.#bss = bss;
    this.#minPowerDbm = minPowerDbm;
    this.#untilUs = bss.mac.nowUs;
    bss.he.capabilities.mac.psrResponder = 1;
    if (minPowerDbm === UNLIMITED_DBM) return;
    bss.he.capabilities.phy.psr = 1;
    bss.takesPsr = true;
  }

  readElements(_kind: Announcement, elements: readonly Element[]): void {
    const { mac, takesPsr } = this.#bss;
    if (takesPsr && mac.role !== "ap") this.#disallowed = findElement(elements, SPATIAL_REUSE)?.psrDisallowed === 1;
  }

  writeControls(controls: AControlValues[], _to: HePeer, carrier: Carrier): void {
    if (this.#composing && carrier !== "tb") controls.push({ id: "cas", psrtPpdu: 1 });
  }

  onControl(control: AControl): void {
    if (control.id === "cas") this.#answering = control.psrtPpdu === 1;
  }

  writeCommonInfo(common: Partial<TriggerCommon>): void {
    if (this.#composing) limitApTxPower(this.#bss.he, common, this.#limitDbm);
  }

  ignoresPreamble({ format, endUs }: Preamble): boolean {
    return format === "he-tb" && this.#covers(endUs);
  }

  /** Whether a PPDU that ends then is the uplink of the opportunity that we took. UL Length rounds up to 4 µs. */
  #covers(endUs: number): boolean {
    return this.#taken && leftUs(this.#untilUs + 1, endUs) > 0;
  }

  onInterBssPpdu({ bwMhz, endUs, format, rssiDbm }: Preamble, frame: Uint8Array | undefined): boolean {
    if (frame?.[AT.kind] !== KIND.trigger || frame.length < TRIGGER_HEAD_BYTES)
      return format === "he-tb" && this.#covers(endUs);
    const { he, mac, waived } = this.#bss;
    const { spatialReuse, ulLength } = triggerCommonOf(frame);
    let psrDbm = UNLIMITED_DBM;
    for (let shift = 0; shift < 16; shift += 4) {
      const value = (spatialReuse >> shift) & 15;
      if (value === SPATIAL_REUSE_VALUE.psrDisallowed || value === SPATIAL_REUSE_VALUE.prohibited) return false;
      psrDbm = Math.min(psrDbm, PSR_DBM[value - 1]);
    }
    // Our power in 20 MHz must be below PSR minus the Trigger's level here. An opportunity that is still open holds too.
    const limitDbm = psrDbm - (rssiDbm - widthDb(bwMhz)) - 1 + widthDb(mac.profile.bwMhz);
    const openUs = leftUs(this.#untilUs, endUs);
    const uplinkUs = mac.profile.sifsUs + 20 + 4 * divCeil(ulLength + 5, 3);
    this.#limitDbm = openUs > 0 ? Math.min(this.#limitDbm, limitDbm) : limitDbm;
    this.#untilUs = (endUs + Math.max(openUs, uplinkUs)) | 0;
    this.#taken = this.#limitDbm >= this.#minPowerDbm && !this.#disallowed;
    if (this.#taken) for (const peer of he.peers.values()) this.#taken &&= peer.capabilities.mac.psrResponder === 1;
    if (!this.#taken) return false;
    mac.counters.psrOpportunities++;
    waived.extend(false, endUs, durationOf(frame) & 0x7fff);
    return true;
  }

  /** Exchanges end with the opportunity, and the rest of the other network's reservation is kept. */
  narrowAccess(window: AccessWindow, _ac: AccessCategory, nowUs: number): void {
    if (!this.#bss.takesPsr) return;
    const openUs = this.#taken ? leftUs(this.#untilUs, nowUs) : 0;
    this.#composing = openUs > 0;
    if (openUs > 0) closeAfter(window, openUs);
    else closeFor(window, this.#bss.waived.basicUs(nowUs));
  }

  shapePpdu(transmission: TxPpdu, turn: Turn, nowUs: number): TxPpdu {
    const { he, mac } = this.#bss;
    const own = turn === "first" || mac.exchanges.holding;
    const bound = own ? this.#taken : this.#answering;
    this.#answering = this.#composing = false;
    if (!bound || !leftUs(this.#untilUs, nowUs)) return transmission;
    const { vector } = transmission;
    if (own) mac.counters.psrtPpdus++;
    // Nobody may build a further reuse on this one.
    const marks = own && (vector.format === "he-su" || vector.format === "he-mu");
    const marked = marks ? { ...vector, spatialReuse: SPATIAL_REUSE_VALUE.prohibited } : vector;
    return limited(he, { ...transmission, vector: marked }, this.#limitDbm);
  }
}

/** With no options the node only answers the PPDUs that its peers send in an opportunity. */
export function installPsr(bss: Bss, { marginDb, minPowerDbm }: PsrOptions = {}): void {
  if (minPowerDbm !== undefined) checkRange("the lowest power for PSR in dBm", minPowerDbm, -40, 40);
  bss.he.add(new Psr(bss, minPowerDbm ?? UNLIMITED_DBM));
  if (marginDb !== undefined) installOffer(bss.he, marginDb);
}
