// The part of the bridge that decides when each armed buffer starts, and plays it.
import { ArmFlag, Rule } from "../../../hal/bridge/registers.js";
import type { TxOutcome, TxStatus } from "../../../hal/radio.js";
import { MATCH_BYTES, MATCH_TAIL_AT } from "../../../hal/radio.js";
import { MAX_COUNTDOWNS } from "../../../src/lmac/channel-access.js";
import { isSolicited, responseKindOf } from "../../../src/lmac/responses.js";
import { Medium } from "./medium.js";
import type { RadioClock } from "./radio-clock.js";
import { EPSILON_US } from "./radio-clock.js";
import type { Waveform } from "./waveform.js";

/** A waveform that is still coming in waits for this many samples before a "now" or "follow" rule starts it. */
export const PREFILL_SAMPLES = 512;

/** The ARM registers, with times unwrapped. */
export interface ArmRequest {
  readonly buffer: number;
  readonly rule: number;
  readonly flags: number;
  readonly id: number;
  readonly delayUs: number;
  readonly timeUs: number;
  readonly deadlineUs: number;
  readonly holdUs: number;
  readonly count: number;
  /** MATCH_VALUE, then MATCH_MASK. */
  readonly match: Uint8Array;
}

interface Arming extends ArmRequest {
  readonly armedUs: number;
  /** For "backoff": whether its countdown has been armed, which flag 17 puts off. */
  counting?: boolean;
  /** For "follow": what must end first. */
  readonly after?: Arming;
  /** For a repeating response whose waveform is incomplete: the samples that it is cut back to after each outcome. */
  readonly headSamples?: number;
  /** Fixed once the rule has been met. */
  plannedUs?: number;
}

export interface Playback {
  readonly arming: Arming;
  readonly waveform: Waveform;
  readonly plannedUs: number;
  readonly startUs: number;
}

export interface SequencerListener {
  /** Its times are not yet wrapped. */
  outcome(outcome: TxOutcome): void;
  started(playback: Playback): void;
  played(playback: Playback, samples: number, endUs: number, complete: boolean): void;
}

const durationUs = (waveform: Waveform): number => (waveform.samples * 1000) / waveform.sampleRateKsps;

export class Sequencer {
  readonly medium: Medium;
  /** What each buffer plays, or is being loaded with. */
  readonly waveforms: (Waveform | undefined)[] = [];
  /** When the hold after our latest transmission runs out at the latest. */
  holdEndUs = -Infinity;
  readonly #variants: (Waveform | undefined)[][] = [];
  /** Which of them each buffer is at. */
  readonly #variant: number[] = [];
  readonly #clock: RadioClock;
  readonly #listener: SequencerListener;
  /** In the order of arming. One that is playing is not here, unless it repeats. */
  #armed: Arming[] = [];
  #playing: Playback | undefined;
  #lastEndUs = -Infinity;
  #lockedFromUs = Infinity;
  #cancelWake: (() => void) | undefined;

  constructor(clock: RadioClock, ccaUs: number, listener: SequencerListener) {
    this.medium = new Medium(ccaUs);
    this.#clock = clock;
    this.#listener = listener;
  }

  get playing(): Playback | undefined {
    return this.#playing;
  }

  get lastEndUs(): number {
    return this.#lastEndUs;
  }

  get isLocked(): boolean {
    return this.#clock.nowUs() + EPSILON_US >= this.#lockedFromUs;
  }

  /** Whether a response waits for SIFS to pass. */
  get isResponding(): boolean {
    return this.#armed.some(({ rule, plannedUs }) => rule === Rule.response && plannedUs !== undefined);
  }

  begin(buffer: number, variant: number, waveform: Waveform): void {
    if (variant === 0 || !this.#variants[buffer]) this.#variants[buffer] = [];
    this.waveforms[buffer] = this.#variants[buffer][variant] = waveform;
    this.#variant[buffer] = variant;
  }

  /** The IQ pairs that the buffer's other variants take up. */
  pairsBeside(buffer: number): number {
    const others = this.#variants[buffer].filter((_, variant) => variant !== this.#variant[buffer]);
    return others.reduce((sum, waveform) => sum + (waveform?.pairs ?? 0), 0);
  }

  isActive(buffer: number): boolean {
    return this.#find(buffer) !== undefined;
  }

  /** Samples for a repeating response count only between the frame that meets it and its outcome. */
  takesSamples(buffer: number): boolean {
    const arming = this.#find(buffer);
    return arming?.headSamples === undefined || arming.plannedUs !== undefined || this.#playing?.arming === arming;
  }

  /** Changes the state of the medium, after all that was due before. */
  change(action: (medium: Medium, nowUs: number) => void): void {
    this.update();
    action(this.medium, this.#clock.nowUs());
    this.update();
  }

  /** The synthesiser loses lock, and has it again at `lockedFromUs`. */
  retune(lockedFromUs: number): void {
    this.change((medium, nowUs) => {
      this.#lockedFromUs = lockedFromUs;
      this.#cut("unlocked");
      medium.retune(nowUs, lockedFromUs);
    });
  }

  arm(request: ArmRequest): void {
    this.update();
    const armedUs = this.#clock.nowUs();
    const waveform = this.waveforms[request.buffer];
    const arming: Arming = {
      ...request,
      headSamples: request.flags & ArmFlag.REPEAT && waveform?.finished === false ? waveform.samples : undefined,
      armedUs,
      after: request.flags & ArmFlag.AFTER_SLOT ? this.#find(request.count) : undefined,
      plannedUs: request.rule === Rule.at ? request.timeUs : undefined,
    };
    const unknown = request.rule > Rule.loop || (request.rule === Rule.backoff && request.buffer >= MAX_COUNTDOWNS);
    const refused = this.isActive(request.buffer) || !waveform || unknown;
    if (refused) this.#giveUp(arming, "failed");
    else this.#armed.push(arming);
    this.update();
  }

  disarm(buffer: number): void {
    this.change(() => {
      const arming = this.#armed.find((each) => each.buffer === buffer);
      if (arming) this.#giveUp(arming, "cancelled");
    });
  }

  stop(): void {
    this.change(() => {
      this.#cut("cancelled");
      for (const arming of this.#armed) this.#giveUp(arming, "cancelled");
    });
  }

  /**
   * A PPDU that ended at `endUs` has been received; `mpdu` is its first with a good FCS, and an NDP has none.
   * Returns the buffer and the variant that will answer. Call within `change`.
   */
  received(
    endUs: number,
    mpdu: Uint8Array | undefined,
    aggregated: boolean,
    wanted: number,
  ): { buffer: number; variant: number } | undefined {
    const solicited = mpdu !== undefined && isSolicited(responseKindOf(mpdu, aggregated), mpdu);
    const fits = ({ rule, flags, match, count }: Arming): boolean =>
      rule === Rule.response &&
      (solicited || !(flags & ArmFlag.IF_SOLICITED)) &&
      !(flags & (aggregated ? ArmFlag.ONLY_SINGLE : ArmFlag.ONLY_AGGREGATED)) &&
      match.subarray(MATCH_BYTES).every((mask, at) => {
        const byte = mpdu?.[at < MATCH_TAIL_AT ? at : at + count];
        return mask === 0 || (byte !== undefined && !((byte ^ match[at]) & mask));
      });
    const [first] = this.#armed.filter(fits).sort((a, b) => a.buffer - b.buffer);
    if (!first) return undefined;
    const { buffer } = first;
    const variants = this.#variants[buffer];
    const variant = variants[wanted] ? wanted : 0;
    const chosen = variants[variant];
    if (first.plannedUs === undefined && variants.length > 1 && chosen) {
      // The variant itself is never completed, so that it can be played again.
      this.waveforms[buffer] = chosen.finished ? chosen : chosen.head(chosen.samples);
      this.#variant[buffer] = variant;
    }
    first.plannedUs ??= endUs + first.delayUs;
    return { buffer, variant: this.#variant[buffer] };
  }

  /** Does all that is due, and sets the timer for the next thing. */
  update(): void {
    this.#cancelWake?.();
    this.#cancelWake = undefined;
    for (;;) {
      const nowUs = this.#clock.nowUs();
      const wakeUs = this.#advanceMedium(nowUs);
      let nextUs = this.#playing ? this.#dryUs(this.#playing) : Infinity;
      let next: Arming | undefined;
      for (const arming of this.#armed) {
        const dueUs = Math.min(this.#startUs(arming, nowUs), this.#expiryUs(arming));
        const tied = next?.counting && arming.counting && dueUs < nextUs + EPSILON_US && arming.buffer < next.buffer;
        if (dueUs < nextUs - EPSILON_US || tied) [nextUs, next] = [dueUs, arming];
      }
      if (nextUs > nowUs + EPSILON_US) {
        nextUs = Math.min(nextUs, wakeUs);
        if (nextUs < Infinity) this.#cancelWake = this.#clock.at(nextUs, () => this.update());
        return;
      }
      if (next) this.#fire(next, nowUs);
      else this.#end(this.#playing?.waveform.finished ? undefined : "underrun", nextUs);
    }
  }

  #find(buffer: number): Arming | undefined {
    return this.#playing?.arming.buffer === buffer
      ? this.#playing.arming
      : this.#armed.find((each) => each.buffer === buffer);
  }

  /** Brings the medium up to date and starts the backoffs that may count. Returns when that is next needed. */
  #advanceMedium(nowUs: number): number {
    this.medium.advance(nowUs);
    let wakeUs = this.medium.nextUs;
    for (const arming of this.#armed) {
      const { buffer, rule, flags, timeUs, delayUs, count, armedUs } = arming;
      if (rule !== Rule.backoff || arming.counting) continue;
      const fromUs = flags & ArmFlag.TIME ? Math.max(armedUs, timeUs) : armedUs;
      arming.counting = fromUs <= nowUs + EPSILON_US;
      if (arming.counting) this.medium.contend(buffer, delayUs, count, fromUs);
      else wakeUs = Math.min(wakeUs, fromUs);
    }
    return wakeUs;
  }

  #dryUs({ arming, waveform, startUs }: Playback): number {
    return arming.rule === Rule.loop ? Infinity : startUs + durationUs(waveform);
  }

  /** When the rule is met, whatever the transmitter is doing; Infinity while that is unknown. */
  #plannedUs(arming: Arming, nowUs: number): number {
    if (arming.rule === Rule.backoff) return arming.counting ? this.medium.dueUs(arming.buffer, nowUs) : Infinity;
    if (arming.plannedUs !== undefined || arming.rule === Rule.response) return arming.plannedUs ?? Infinity;
    const waveform = this.waveforms[arming.buffer];
    if (waveform && !waveform.finished && !waveform.broken && waveform.samples < PREFILL_SAMPLES) return Infinity;
    if (arming.rule === Rule.follow) {
      if (this.#playing || (arming.after && this.#armed.includes(arming.after))) return Infinity;
      if (this.#lastEndUs > -Infinity) return this.#lastEndUs + arming.delayUs;
    }
    return (arming.plannedUs = nowUs);
  }

  #startUs(arming: Arming, nowUs: number): number {
    const plannedUs = this.#plannedUs(arming, nowUs);
    return this.#playing ? Infinity : Math.max(plannedUs, this.#lockedFromUs, this.#lastEndUs, arming.armedUs);
  }

  #expiryUs(arming: Arming): number {
    if (arming.rule === Rule.at) return arming.timeUs + arming.delayUs;
    if (arming.rule === Rule.response && arming.plannedUs !== undefined) return arming.plannedUs;
    return arming.flags & ArmFlag.DEADLINE ? arming.deadlineUs : Infinity;
  }

  #fire(arming: Arming, nowUs: number): void {
    const startUs = this.#startUs(arming, nowUs);
    const waveform = this.waveforms[arming.buffer];
    if (startUs > this.#expiryUs(arming) + EPSILON_US)
      return this.#refuse(arming, this.isLocked ? "missed" : "unlocked");
    if (!waveform || waveform.broken) return this.#refuse(arming, "failed");
    if (waveform.samples === 0) return this.#refuse(arming, "missed");
    const { medium } = this;
    const { flags, rule, count } = arming;
    const senses = flags & ArmFlag.IF_IDLE && (medium.followsRts || !(flags & ArmFlag.IF_SOLICITED));
    if (senses && medium.forbidsStart(nowUs, rule === Rule.at ? count : 0)) return this.#refuse(arming, "busy");
    if (flags & ArmFlag.BETWEEN_EXCHANGES && (medium.occupied || this.isResponding))
      return this.#refuse(arming, "missed");
    const plannedUs = this.#plannedUs(arming, nowUs);
    // A timer fires up to a clock cycle late. Anything more is a wait for samples, and shows in the outcome.
    const actualUs = nowUs - startUs < 1 ? startUs : nowUs;
    const due = medium.onTxStart(actualUs);
    const losers = this.#armed.filter((other) => other !== arming && other.counting && (due >> other.buffer) & 1);
    for (const loser of losers) this.#giveUp(loser, "collided");
    this.#release(arming);
    this.#playing = { arming, waveform, plannedUs, startUs: actualUs };
    this.#listener.started(this.#playing);
  }

  #release(arming: Arming): void {
    if (arming.flags & ArmFlag.REPEAT && arming.rule !== Rule.backoff) arming.plannedUs = undefined;
    else this.#armed = this.#armed.filter((other) => other !== arming);
  }

  /** Reports a start that did not happen. A repeating rule stays armed, unless its deadline is the cause. */
  #refuse(arming: Arming, status: TxStatus): void {
    if (arming.plannedUs === undefined) return this.#giveUp(arming, status);
    this.#reportUnsent(arming, status);
    this.#release(arming);
    this.#cutBack(arming);
  }

  #cutBack({ buffer, headSamples }: Arming): void {
    if (headSamples !== undefined) this.waveforms[buffer] = this.waveforms[buffer]?.head(headSamples);
  }

  #giveUp(arming: Arming, status: TxStatus): void {
    this.#armed = this.#armed.filter((other) => other !== arming);
    this.#reportUnsent(arming, status);
  }

  #reportUnsent({ buffer, id, plannedUs, rule, count, counting }: Arming, status: TxStatus): void {
    const nowUs = this.#clock.nowUs();
    const slotsLeft = counting ? this.medium.cancel(buffer, nowUs) : rule === Rule.backoff ? count : 0;
    this.#listener.outcome({
      slot: buffer,
      id,
      status,
      plannedUs: plannedUs ?? nowUs,
      startUs: nowUs,
      endUs: nowUs,
      slotsLeft,
    });
  }

  #cut(status: TxStatus): void {
    this.#end(status, this.#clock.nowUs());
  }

  #end(failure: TxStatus | undefined, endUs: number): void {
    const playback = this.#playing;
    if (!playback) return;
    const { arming, waveform, plannedUs, startUs } = playback;
    const status = failure ?? (waveform.broken ? "failed" : startUs - plannedUs >= 1 ? "late" : "sent");
    const samples = Math.min(waveform.samples, Math.round(((endUs - startUs) * waveform.sampleRateKsps) / 1000));
    this.#playing = undefined;
    this.#lastEndUs = endUs;
    this.#cutBack(arming);
    this.holdEndUs = arming.holdUs > 0 ? endUs + arming.holdUs : -Infinity;
    this.medium.onTxEnd(endUs, arming.holdUs);
    this.#listener.played(playback, samples, endUs, status === "sent" || status === "late");
    this.#listener.outcome({ slot: arming.buffer, id: arming.id, status, plannedUs, startUs, endUs, slotsLeft: 0 });
  }
}
