import type { RxVector } from "../../../hal/radio.js";
import type { Address } from "../../../src/frames/address.js";
import { AT, KIND } from "../../../src/frames/header.js";
import { HORIZON, MAX_COUNTDOWNS } from "../../../src/lmac/channel-access.js";
import { responseDeferralUs, responseIndicationOf } from "../../../src/lmac/deferral.js";
import { ANY_HOLDER, NO_HOLDER, navDurationUs, txopHolderOf } from "../../../src/lmac/nav.js";
import { NanosecondAccess } from "../nanosecond-access.js";
import { EPSILON_US } from "./radio-clock.js";

const HORIZON_US = HORIZON / 1000;
const toNs = (timeUs: number): number => Math.round(1000 * timeUs);

/** The bridge's inputs to the lower MAC's state machine, whose ticks are nanoseconds of the radio's time. */
export class Medium {
  /** The registers SIFS, ACK_TIME and BLOCK_ACK_TIME. */
  readonly timing = { sifsUs: 0, ackUs: 0, blockAckUs: 0 };
  readonly #access = new NanosecondAccess(MAX_COUNTDOWNS);
  readonly #ccaNs: number;
  #carriers = 0;
  /** The ends of what the state machine cannot time itself: a retune, and a NAV beyond its horizon. */
  #lockedFromUs = Infinity;
  #farNavUs = -Infinity;
  /** The end of the hold after our transmission. */
  #holdUs = Infinity;
  /** When the wait for a lock or a far NAV next ends. */
  #unblockUs = Infinity;
  /** Whether the latest frame was an RTS, and whether the NAV lets it be answered. */
  #request: "none" | "clear" | "reserved" = "none";

  constructor(ccaUs: number) {
    this.#ccaNs = toNs(ccaUs);
    this.slotUs = 9;
  }

  set slotUs(slotUs: number) {
    this.#access.slot = toNs(Math.min(Math.max(1, slotUs), HORIZON_US));
  }

  set eifsExtraUs(extraUs: number) {
    this.#access.eifsExtra = toNs(extraUs);
  }

  get hasCarrier(): boolean {
    return this.#carriers > 0;
  }

  /** Whether we transmit, or the hold after that still runs. */
  get occupied(): boolean {
    return this.#access.occupied;
  }

  /** When `advance` next has something to do. */
  get nextUs(): number {
    return Math.min(this.#holdUs, this.#unblockUs);
  }

  /** Ends the waits that have run out, each at its own time. */
  advance(nowUs: number): void {
    for (let dueUs = this.nextUs; dueUs <= nowUs + EPSILON_US; dueUs = this.nextUs) {
      if (dueUs === this.#holdUs) this.#endHold();
      this.#sense(dueUs);
    }
  }

  /** Virtual carrier sense, or an exchange of our own. */
  isReserved(nowUs: number): boolean {
    return this.occupied || this.#farNavUs > nowUs || this.#access.nav.left(this.#ticks(nowUs)) > 0;
  }

  /** For a start that wants `idleUs` of quiet before it. The NAV does not hold back a CTS for the TXOP holder. */
  forbidsStart(nowUs: number, idleUs: number): boolean {
    if (idleUs === 0 && this.#request === "clear") return this.#access.busy;
    return !this.#access.isIdleFor(toNs(idleUs), this.#ticks(nowUs));
  }

  get followsRts(): boolean {
    return this.#request !== "none";
  }

  contend(buffer: number, aifsUs: number, slots: number, nowUs: number): void {
    this.#access.contend(buffer, toNs(aifsUs) | 0, slots, this.#ticks(nowUs));
  }

  /** Returns the slots that were left. */
  cancel(buffer: number, nowUs: number): number {
    return this.#access.cancel(buffer, this.#ticks(nowUs));
  }

  /** When a buffer's backoff ends if the medium stays as it is. */
  dueUs(buffer: number, nowUs: number): number {
    return (toNs(nowUs) + this.#access.waitOf(buffer, this.#ticks(nowUs), Infinity)) / 1000;
  }

  /** Returns a bit for each buffer whose backoff ends now. */
  onTxStart(nowUs: number): number {
    const now = this.#ticks(nowUs);
    const due = this.#access.takeDue(now);
    this.#access.onTxStart(now);
    return due;
  }

  onTxEnd(nowUs: number, holdUs: number): void {
    this.#access.onTxEnd(this.#ticks(nowUs), Math.min(toNs(holdUs), HORIZON));
    this.#holdUs = holdUs > 0 ? nowUs + holdUs : Infinity;
    this.#sense(nowUs);
  }

  onCarrierStart(nowUs: number): void {
    this.#carriers++;
    this.#sense(nowUs, this.#ccaNs);
  }

  onCarrierEnd(nowUs: number): void {
    this.#carriers--;
    this.#sense(nowUs);
  }

  /**
   * Call before the PPDU's `onCarrierEnd`. `first` is its first good MPDU, and `legible` is also true of an NDP.
   * Without an `address` no frame sets the NAV.
   */
  onReceived(nowUs: number, vector: RxVector, legible: boolean, first?: Uint8Array, address?: Address): void {
    const { timing } = this;
    const { nav } = this.#access;
    const now = this.#ticks(nowUs);
    // S1G has response indication deferral in place of EIFS, once the host has given the times for it.
    const defers = !legible && vector.format === "s1g" && timing.sifsUs > 0;
    this.#access.damaged = !legible && !defers;
    this.#request = "none";
    this.#endHold();
    if (defers) {
      const deferralUs = responseDeferralUs(timing, vector.bwMhz, responseIndicationOf(vector), vector.aggregated);
      nav.extend((now + toNs(deferralUs)) | 0, ANY_HOLDER, now);
    }
    if (!first) return;
    const holder = txopHolderOf(first);
    if (first[AT.kind] === KIND.rts) this.#request = nav.isSetAgainst(holder, now) ? "reserved" : "clear";
    if (address) nav.extend((now + toNs(navDurationUs(first, address, timing))) | 0, holder, now);
  }

  /** The synthesiser loses lock, and has it again at `lockedFromUs`. */
  retune(nowUs: number, lockedFromUs: number): void {
    this.#access.sense(true, this.#ticks(nowUs), 0);
    this.#lockedFromUs = lockedFromUs;
    this.#sense(nowUs);
  }

  /** With `extend`, a NAV that is already longer stays. A NAV that is cleared ends now, and AIFS starts from there. */
  setNav(nowUs: number, untilUs: number, extend: boolean): void {
    const { nav } = this.#access;
    const now = this.#ticks(nowUs);
    const leftUs = Math.max(nav.left(now) / 1000, this.#farNavUs - nowUs);
    if (untilUs - nowUs <= leftUs && (extend || leftUs === 0)) return;
    const far = untilUs - nowUs > HORIZON_US;
    this.#farNavUs = far ? untilUs : -Infinity;
    nav.reset();
    if (!far && untilUs > nowUs) nav.set(toNs(untilUs) | 0, NO_HOLDER, now);
    this.#access.onNavChanged(now);
    this.#sense(nowUs);
  }

  #endHold(): void {
    this.#access.reply.end();
    this.#holdUs = Infinity;
  }

  #ticks(nowUs: number): number {
    return this.#access.now(toNs(nowUs));
  }

  #sense(nowUs: number, delayNs = 0): void {
    const blockedUs = Math.max(this.#lockedFromUs, this.#farNavUs);
    const blocked = blockedUs > nowUs + EPSILON_US;
    this.#unblockUs = blocked ? blockedUs : Infinity;
    this.#access.sense(blocked || this.hasCarrier, this.#ticks(nowUs), delayNs);
  }
}
