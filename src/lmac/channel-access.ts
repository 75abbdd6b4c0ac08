/**
 * When a node may start to transmit: EDCA's backoff, the NAV, EIFS, the wait for a reply, and timed starts.
 *
 * Times are 32-bit ticks of the owner's choice, which wrap, and are compared by their difference. Nothing counts by
 * itself: the owner reports what happens, calls `sense`, and comes back at `due` for `takeDue`.
 */
import { divCeil } from "../base/integer.js";
import { Nav } from "./nav.js";
import { ReplyWait } from "./reply-wait.js";

/** `age` is due this often, and no time that is given may lie further ahead. */
export const HORIZON = 1 << 29;
/** `takeDue` has a bit for each. */
export const MAX_COUNTDOWNS = 31;

/** One buffer's wait for the medium. */
class Countdown {
  readonly buffer: number;
  /** The next one that is armed. */
  next: Countdown | undefined = undefined;
  aifs = 0;
  slots = 0;
  /** A timed start waits for `notBefore` and keeps to no slot boundary. */
  timed = false;
  notBefore = 0;
  /** While the medium is idle it runs: `from` is the slot boundary of its first decrement, and `due` its start. */
  running = false;
  from = 0;
  due = 0;

  constructor(buffer: number) {
    this.buffer = buffer;
  }
}

export class ChannelAccess {
  /** The slot time, and EIFS minus DIFS. */
  slot = 1;
  eifsExtra = 0;
  readonly nav: Nav;
  readonly reply = new ReplyWait();
  transmitting = false;
  /** Set by the owner while a PPDU of ours waits for SIFS to pass. */
  responding = false;
  /** Set by the owner at the end of each reception: whether no Duration could be read, so that EIFS applies. */
  damaged = false;
  /** As of the last `sense`, and apart from the NAV. */
  busy = true;
  /** Whether a countdown will end if the medium stays as it is, and when the first does. */
  hasDue = false;
  due = 0;
  /** Where AIFS starts while the medium is not busy. The NAV or EIFS may put that in the future. */
  #idleFrom = 0;
  #armed: Countdown | undefined = undefined;
  readonly #countdowns: Countdown[] = [];

  constructor(buffers: number, ticksPerUs: number) {
    this.nav = new Nav(ticksPerUs);
    for (let buffer = 0; buffer < buffers; buffer++) this.#countdowns.push(new Countdown(buffer));
  }

  /** Whether an exchange of our own is under way. A start at an exact time is then missed. */
  get occupied(): boolean {
    return this.transmitting || this.responding || this.reply.waiting;
  }

  /** Whether the medium has been free of carrier, NAV and EIFS for the last `span` ticks. */
  isIdleFor(span: number, now: number): boolean {
    return !this.busy && ((now - this.#idleFrom) | 0) >= span;
  }

  /** Arms a buffer to start after `aifs` and `slots` more idle slots (10.23.2.5). */
  contend(buffer: number, aifs: number, slots: number, now: number): void {
    const countdown = this.#arm(buffer, aifs, slots, false);
    if (!this.busy) this.#run(countdown, now);
  }

  /** Arms a buffer to start at `time`, or later once the medium has been idle for `pifs`. */
  whenIdle(buffer: number, pifs: number, time: number, now: number): void {
    const countdown = this.#arm(buffer, pifs, 0, true);
    countdown.notBefore = time;
    if (!this.busy) this.#run(countdown, now);
  }

  /** Returns the slots that were left. Arming the buffer again with them at once leaves its start as it was. */
  cancel(buffer: number, now: number): number {
    const countdown = this.#countdowns[buffer];
    if (countdown.running) this.#stop(countdown, now);
    this.#disarm(countdown);
    return countdown.slots;
  }

  /** Ticks from `now` until a buffer starts if the medium stays as it is; `never` if its countdown does not run. */
  waitOf(buffer: number, now: number, never: number): number {
    const { running, due } = this.#countdowns[buffer];
    return running ? (due - now) | 0 : never;
  }

  /** Disarms the buffers that are due, and returns a bit for each. The lowest starts, and the others have collided. */
  takeDue(now: number): number {
    let buffers = 0;
    for (let each = this.#armed; each; each = each.next) {
      if (!each.running || ((each.due - now) | 0) > 0) continue;
      buffers |= 1 << each.buffer;
      this.#disarm(each);
    }
    return buffers;
  }

  /**
   * Brings the countdowns into line with all that has been reported. `carrier` is physical carrier sense, and is also
   * set while the receiver is off. A busy medium is noticed only `delay` later, and what is due sooner still starts.
   * Returns whether the medium has turned busy or idle.
   */
  sense(carrier: boolean, now: number, delay: number): boolean {
    const busy = carrier || this.occupied;
    if (busy === this.busy) return false;
    this.busy = busy;
    if (busy) this.#freeze((now + delay) | 0);
    else this.#resume(now);
    return true;
  }

  /** Call when the NAV has changed other than at the end of a reception. */
  onNavChanged(now: number): void {
    if (this.busy) return;
    this.#freeze(now);
    this.#resume(now);
  }

  /** A slot boundary at this very instant still counts. */
  onTxStart(now: number): void {
    this.transmitting = this.busy = true;
    this.#freeze((now + 1) | 0);
  }

  /** `replyTimeout` is 0 if no reply is due. */
  onTxEnd(now: number, replyTimeout: number): void {
    this.transmitting = this.damaged = false;
    this.reply.start(now, replyTimeout);
  }

  /** Keeps old times from wrapping into the future. Returns false if there is none left to keep. */
  age(now: number): boolean {
    let kept = this.nav.age(now);
    for (let each = this.#armed; each; each = each.next) {
      if (each.timed && ((now - each.notBefore) | 0) > 0) each.notBefore = now;
      kept ||= each.timed;
    }
    if (this.busy) return kept;
    // In whole slots, so that the slot boundaries stay where the other nodes have them.
    const excess = ((now - this.#idleFrom) | 0) - HORIZON;
    if (excess > 0) this.#idleFrom = (this.#idleFrom + excess - (excess % this.slot)) | 0;
    return true;
  }

  #arm(buffer: number, aifs: number, slots: number, timed: boolean): Countdown {
    const countdown = this.#countdowns[buffer];
    this.#disarm(countdown);
    countdown.aifs = aifs;
    countdown.slots = slots;
    countdown.timed = timed;
    countdown.next = this.#armed;
    return (this.#armed = countdown);
  }

  /** It leaves the countdown's `next` alone, so that a walk through the list can go on. */
  #disarm(countdown: Countdown): void {
    countdown.running = this.hasDue = false;
    if (this.#armed === countdown) this.#armed = countdown.next;
    for (let each = this.#armed; each; each = each.next) {
      if (each.next === countdown) each.next = countdown.next;
      if (each.running) this.#expect(each.due);
    }
  }

  #expect(due: number): void {
    if (!this.hasDue || ((due - this.due) | 0) < 0) this.due = due;
    this.hasDue = true;
  }

  #resume(now: number): void {
    this.#idleFrom = (now + Math.max(this.damaged ? this.eifsExtra : 0, this.nav.left(now))) | 0;
    this.hasDue = false;
    for (let each = this.#armed; each; each = each.next) this.#run(each, now);
  }

  /** All nodes that saw the same busy period count on the same slot boundaries, which is what makes them collide. */
  #run(countdown: Countdown, now: number): void {
    const { slot } = this;
    let wait = (this.#idleFrom + countdown.aifs - now) | 0;
    if (countdown.timed) wait = Math.max(wait, (countdown.notBefore - now) | 0, 0);
    else if (wait < 0) wait += divCeil(-wait, slot) * slot;
    countdown.running = true;
    countdown.from = (now + wait) | 0;
    countdown.due = (countdown.from + countdown.slots * slot) | 0;
    this.#expect(countdown.due);
  }

  #freeze(noticed: number): void {
    this.hasDue = false;
    for (let each = this.#armed; each; each = each.next) {
      if (!each.running) continue;
      if (((each.due - noticed) | 0) < 0) this.#expect(each.due);
      else this.#stop(each, noticed);
    }
  }

  /** EDCA takes one off at each slot boundary, the one that ends AIFS included. */
  #stop(countdown: Countdown, now: number): void {
    const counted = (now - countdown.from) | 0;
    if (counted > 0) countdown.slots = Math.max(0, countdown.slots - divCeil(counted, this.slot));
    countdown.running = false;
  }
}
