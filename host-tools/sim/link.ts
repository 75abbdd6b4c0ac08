import { KIND } from "../../src/frames/index.js";
import {
  BUFFER_FOLLOW,
  type LowerMac,
  type LowerMacSettings,
  type RxPpdu,
  type TxPpdu,
} from "../../src/lmac/lower-mac.js";
import type { Mac } from "../../src/mac/mac.js";
import { Backoffs } from "./backoffs.js";
import { SimEvent } from "./events.js";
import type { Medium } from "./medium.js";
import { SimReceiver } from "./receiver.js";
import type { Signal } from "./signal.js";

/** In place of a slot, for a reply, whose end is not reported. */
const NO_SLOT = -1;

/** One node's front-end at the level of frames: the Radio contract's start rules in virtual time. It drives the MAC. */
export class SimLink implements LowerMac {
  readonly listens = true;
  readonly bursts = true;
  readonly wakeUs = 0;
  airtimeUs = 0;
  readonly index: number;
  readonly medium: Medium;
  readonly powerMw: number;
  readonly backoffs = new Backoffs();
  receiver: SimReceiver;
  /** Set by whoever makes the MAC and by the MAC's first `configure`, before anything is sent. */
  mac!: Mac;
  settings!: LowerMacSettings;
  /** A node dozes until it is switched on. */
  dozing = true;
  /** Whether the medium has it among the awake nodes. */
  listed = false;
  awaitsReply = false;
  /** One bit for each 20 MHz subchannel that an interferer keeps busy here. */
  jammedSubchannels = 0;
  readonly #stations = new Map<number, SimLink>();
  readonly #poll = new SimEvent(() => this.#onPoll());
  readonly #timed = new SimEvent(() => this.#onTime());
  readonly #sifs = new SimEvent(() => this.#onSifs());
  readonly #timeout = new SimEvent(() => this.receiver.receiving || this.#endReplies());
  #pollUs: number | undefined;
  #timedSlot = NO_SLOT;
  #timedNs = 0;
  #wantsDoze = true;
  #busy = true;
  /** The slot of the PPDU that is playing, or that waits for SIFS to pass. */
  #playing: number | undefined;
  #next: { transmission: TxPpdu; slot: number } | undefined;
  #lastEndNs = 0;
  #lastReceived: Signal | undefined;

  constructor(medium: Medium, powerMw: number) {
    this.medium = medium;
    this.powerMw = powerMw;
    this.index = medium.links.push(this) - 1;
    this.receiver = new SimReceiver(this, medium);
  }

  /** Calls into the MAC from outside, at the present virtual time. */
  act<T>(action: () => T): T {
    try {
      return this.mac.act(this.medium.clockUs(), action);
    } finally {
      this.#afterCall();
    }
  }

  stationWithAid(aid: number): SimLink | undefined {
    return this.#stations.get(aid);
  }

  configure(settings: LowerMacSettings): void {
    this.settings = settings;
    this.backoffs.sifsNs = 1000 * settings.sifsUs;
    this.backoffs.slotNs = 1000 * settings.slotUs;
    this.medium.register(this);
    const ap = settings.aid > 0 && settings.bssid ? this.medium.find(settings.bssid) : undefined;
    if (ap) ap.#stations.set(settings.aid, this);
  }

  contend(slot: number, aifsn: number, slots: number): void {
    this.backoffs.arm(slot, aifsn, slots, 0, this.medium.events.nowNs);
    this.medium.expect(this.backoffs.fireNs);
  }

  /** After PIFS. */
  whenIdle(slot: number, timeUs: number): void {
    this.backoffs.arm(slot, 1, 0, Math.max(1, this.medium.timeNs(timeUs)), this.medium.events.nowNs);
    this.medium.expect(this.backoffs.fireNs);
  }

  at(slot: number, timeUs: number): void {
    this.#timedSlot = slot;
    this.#timedNs = this.medium.timeNs(timeUs);
    this.medium.events.schedule(this.#timed, this.#timedNs);
  }

  /** The PPDU is composed as it fires, so it is never stale. */
  refresh(): void {}

  cancel(slot: number): void {
    if (slot === this.#timedSlot) this.medium.events.cancel(this.#timed);
    else this.backoffs.cancel(slot);
  }

  reply(transmission: TxPpdu): void {
    if (!this.#next) this.#afterSifs(transmission, NO_SLOT);
  }

  follow(transmission: TxPpdu): void {
    this.#afterSifs(transmission, BUFFER_FOLLOW);
  }

  isBusy(): boolean {
    return !this.dozing && (this.#busy || this.receiver.isReservedAgainst(undefined));
  }

  defer(untilUs: number): void {
    const { nowNs } = this.medium.events;
    this.receiver.navUntilNs = Math.max(this.receiver.navUntilNs, this.medium.timeNs(untilUs));
    if (this.#busy) return;
    this.backoffs.freeze(nowNs);
    this.#resume();
  }

  isReserved(): boolean {
    return this.receiver.isReservedAgainst(this.#lastReceived?.sender);
  }

  isClearForTrigger(): boolean {
    return this.receiver.isClearForTrigger();
  }

  busySubchannels(): number {
    return this.jammedSubchannels;
  }

  doze(dozing: boolean): void {
    this.#wantsDoze = dozing;
    this.#applyDoze();
  }

  crc32(bytes: Uint8Array): number {
    return this.medium.crc32(bytes);
  }

  onSignalStart(signal: Signal, powerMw: number): void {
    this.receiver.onStart(signal, powerMw, this.#playing === undefined);
    if (this.awaitsReply && this.#timeout.index < 0 && !this.receiver.receiving) {
      this.medium.events.schedule(this.#timeout, signal.startNs);
    }
    this.sense(this.medium.ccaNs);
  }

  onSignalEnd(signal: Signal, powerMw: number): void {
    if (this.receiver.onEnd(signal, powerMw) && this.awaitsReply) this.#endReplies();
    this.sense(0);
  }

  /** The receiver has let go of a PPDU before its end. */
  onDropped(): void {
    if (this.awaitsReply && this.#timeout.index < 0) this.#endReplies();
    this.sense(0);
  }

  deliver(signal: Signal, reception: RxPpdu): void {
    this.#lastEndNs = this.medium.events.nowNs;
    this.#lastReceived = signal;
    this.mac.onReceive(reception);
    this.#afterCall();
  }

  onOwnEnd({ transmission, startNs, endNs }: Signal): void {
    const { medium } = this;
    const slot = this.#playing ?? NO_SLOT;
    this.#playing = undefined;
    this.#lastEndNs = endNs;
    this.#lastReceived = undefined;
    this.receiver.damaged = false;
    this.airtimeUs = (this.airtimeUs + Math.ceil((endNs - startNs) / 1000)) | 0;
    this.awaitsReply = transmission.awaitsReply;
    if (this.awaitsReply) medium.events.schedule(this.#timeout, endNs + 1000 * this.settings.replyTimeoutUs);
    if (slot !== NO_SLOT) this.mac.onSent(slot, medium.clockUs(startNs), medium.clockUs(endNs));
    this.#applyDoze();
    this.sense(0);
    this.#afterCall();
  }

  onBackoffEnd(): void {
    const nowUs = this.medium.clockUs();
    for (const slot of this.backoffs.takeDue(this.medium.events.nowNs)) {
      if (this.#playing !== undefined) this.mac.onLost(slot, "collided", nowUs);
      else this.#fire(slot);
    }
    this.#afterCall();
  }

  /** Brings the backoffs into line with carrier sense, which takes `delayNs` to notice a busy medium. */
  sense(delayNs: number): void {
    const own = this.#playing !== undefined || this.awaitsReply || this.#next !== undefined;
    const busy = own || this.dozing || this.receiver.senses;
    if (busy === this.#busy) return;
    this.#busy = busy;
    if (busy) this.backoffs.freeze(this.medium.events.nowNs + delayNs);
    else this.#resume();
  }

  #resume(): void {
    const { receiver, settings } = this;
    const { nowNs } = this.medium.events;
    const eifsNs = receiver.damaged ? 1000 * (settings.sifsUs + settings.ackUs) : 0;
    this.backoffs.resume(Math.max(nowNs + eifsNs, receiver.navUntilNs), nowNs);
    this.medium.expect(this.backoffs.fireNs);
  }

  #fire(slot: number): void {
    const nowUs = this.medium.clockUs();
    const transmission = this.mac.compose(slot, nowUs);
    if (transmission) this.#play(transmission, slot, undefined);
    else this.mac.onLost(slot, "empty", nowUs);
  }

  #play(transmission: TxPpdu, slot: number, cohort: Signal | undefined): void {
    this.#playing = slot;
    this.#applyDoze();
    this.receiver.drop();
    this.#busy = true;
    this.backoffs.freeze(this.medium.events.nowNs + 1);
    const turn = slot === NO_SLOT ? "reply" : slot === BUFFER_FOLLOW ? "follow" : "first";
    const shaped = this.settings.overhearing?.outgoing(transmission, turn, this.medium.clockUs());
    this.medium.transmit(this, shaped ?? transmission, cohort);
  }

  #afterSifs(transmission: TxPpdu, slot: number): void {
    this.#next = { transmission, slot };
    this.medium.events.schedule(this.#sifs, this.#lastEndNs + 1000 * this.settings.sifsUs);
  }

  #onSifs(): void {
    const next = this.#next;
    if (!next) return;
    this.#next = undefined;
    const cause = this.#lastReceived;
    const joint =
      next.transmission.vector.format === "he-tb" || cause?.transmission.users[0]?.[0]?.[0] === KIND.trigger;
    this.#play(next.transmission, next.slot, joint ? cause : undefined);
  }

  #onTime(): void {
    const occupied = this.#playing !== undefined || this.awaitsReply || this.#next !== undefined;
    const passed = this.medium.events.nowNs - this.#timedNs >= 1000;
    if (occupied || passed) this.mac.onLost(this.#timedSlot, "missed", this.medium.clockUs());
    else this.#fire(this.#timedSlot);
    this.#afterCall();
  }

  #endReplies(): void {
    this.medium.events.cancel(this.#timeout);
    this.awaitsReply = false;
    this.mac.onReplyEnd(this.medium.clockUs());
    this.#applyDoze();
    this.sense(0);
    this.#afterCall();
  }

  #applyDoze(): void {
    const dozing = this.#wantsDoze && this.#playing === undefined && !this.#next && !this.awaitsReply;
    if (dozing === this.dozing) return;
    this.dozing = dozing;
    if (!dozing) this.receiver.wake();
    this.medium.setAwake(this, !dozing);
    this.sense(0);
  }

  #onPoll(): void {
    this.#pollUs = undefined;
    this.mac.poll(this.medium.clockUs());
    this.#afterCall();
  }

  #afterCall(): void {
    const pollUs = this.mac.nextPollUs();
    if (pollUs === this.#pollUs) return;
    this.#pollUs = pollUs;
    this.medium.events.schedule(this.#poll, this.medium.timeNs(pollUs));
  }
}
