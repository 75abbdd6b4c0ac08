// The bridge behind its SPI port: registers, buffers and queues. A reset replaces the whole of it.
import {
  ArmFlag,
  BEGIN_IQ12,
  BEGIN_VARIANT_SHIFT,
  Control,
  Filter,
  Reg,
  SIGNATURE,
  Status,
  VALID,
} from "../../../hal/bridge/registers.js";
import { PUMP_BURST_BYTES } from "../../../hal/io.js";
import type { ReceivedMpdu, RxVector, TxOutcome } from "../../../hal/radio.js";
import { MATCH_BYTES, TX_STATUSES } from "../../../hal/radio.js";
import { hasAddress } from "../../../src/frames/address.js";
import { AT } from "../../../src/frames/header.js";
import { responseRateOf } from "../../../src/lmac/responses.js";
import { Scoreboards } from "../../../src/lmac/scoreboard.js";
import type { Transmission } from "../front-end.js";
import type { BridgeModelOptions } from "./options.js";
import { resetRegisters } from "./options.js";
import type { RadioClock } from "./radio-clock.js";
import { EPSILON_US, toRegister } from "./radio-clock.js";
import { isForOthers, ReceiveQueue, summarise } from "./receiver.js";
import type { Playback } from "./sequencer.js";
import { Sequencer } from "./sequencer.js";
import { Waveform } from "./waveform.js";

/** Something on the air, from now on. */
export interface Arrival {
  /** In the radio's time, which the clock divisor slows. */
  readonly durationUs: number;
  readonly rssiDbm: number;
  /** Left out for energy that the receiver cannot decode. */
  readonly vector?: RxVector;
  readonly mpdus?: readonly ReceivedMpdu[];
}

export interface CoreOutputs {
  interrupt(): void;
  started(id: number): void;
  transmitted(transmission: Transmission): void;
}

const OUTCOME_QUEUE = 64;
/** Four access categories of eight stations. */
const SCOREBOARDS = 32;
/** READY promises room for two bursts, since a host with DMA has one on the wire while it checks for the next. */
const READY_PAIRS = Math.ceil((2 * PUMP_BURST_BYTES) / 3);
const SIGNED = SIGNATURE << 24;

export class BridgeCore {
  readonly sequencer: Sequencer;
  /** What READ_MPDUS returns. */
  mpdus: Uint8Array = new Uint8Array(0);
  readonly #options: BridgeModelOptions;
  readonly #clock: RadioClock;
  readonly #outputs: CoreOutputs;
  readonly #registers: Int32Array;
  readonly #outcomes: TxOutcome[] = [];
  readonly #frames = new ReceiveQueue();
  readonly #scoreboards = new Scoreboards(SCOREBOARDS);
  #cancelAlarm: (() => void) | undefined;
  #cause: number[] | undefined;

  constructor(options: BridgeModelOptions, clock: RadioClock, outputs: CoreOutputs) {
    this.#options = options;
    this.#clock = clock;
    this.#outputs = outputs;
    this.#registers = resetRegisters(options);
    clock.divisor = 1;
    this.sequencer = new Sequencer(clock, options.ccaUs ?? 0, {
      outcome: (outcome) => {
        if (this.#outcomes.length < OUTCOME_QUEUE) this.#outcomes.push(outcome);
        outputs.interrupt();
      },
      started: ({ arming }) => outputs.started(arming.id),
      played: (playback, samples, endUs, complete) => this.#played(playback, samples, endUs, complete),
    });
  }

  shutDown(): void {
    this.#cancelAlarm?.();
    this.#registers[Reg.RECEIVER] = 0;
    this.sequencer.stop();
  }

  read(address: number): number {
    if (address === Reg.STATUS) return this.#status();
    if (address === Reg.TIME) return toRegister(this.#clock.nowUs());
    if (address === Reg.RX_DROPPED) return this.#frames.dropped;
    if (address === Reg.OUTCOME) this.#popOutcome();
    if (address === Reg.FRAME) this.#popFrame();
    if (address === Reg.CAUSE) this.#popCause();
    return this.#registers[address] ?? 0;
  }

  write(address: number, value: number): void {
    if (address < Reg.SCRATCH || address >= Reg.OUTCOME) return;
    this.#registers[address] = value;
    const { sequencer } = this;
    switch (address) {
      case Reg.CONTROL:
        if (value & Control.STOP) sequencer.stop();
        if (value & Control.CLEAR_ALARM) this.#cancelAlarm?.();
        return;
      case Reg.FREQUENCY:
        return this.#tune(value);
      case Reg.DIVISOR:
        return sequencer.change(() => (this.#clock.divisor = Math.max(1, value)));
      case Reg.SLOT_TIME:
        return sequencer.change((medium) => (medium.slotUs = value));
      case Reg.EIFS_EXTRA:
        return sequencer.change((medium) => (medium.eifsExtraUs = value));
      case Reg.SIFS:
        return void (sequencer.medium.timing.sifsUs = value);
      case Reg.ACK_TIME:
        return void (sequencer.medium.timing.ackUs = value);
      case Reg.BLOCK_ACK_TIME:
        return void (sequencer.medium.timing.blockAckUs = value);
      case Reg.NAV:
      case Reg.EXTEND_NAV:
        return sequencer.change((medium, nowUs) =>
          medium.setNav(nowUs, this.#clock.unwrap(value), address === Reg.EXTEND_NAV),
        );
      case Reg.ALARM:
        this.#cancelAlarm?.();
        this.#cancelAlarm = this.#clock.at(this.#clock.unwrap(value), () => this.#outputs.interrupt());
        return;
      case Reg.DISARM:
        return sequencer.disarm(value);
      case Reg.BEGIN:
        return this.#begin(value);
      case Reg.ARM:
        return this.#arm(value);
    }
  }

  /** IQ pairs that `buffer` can take now. */
  room(buffer: number, waveform: Waveform): number {
    const { playing } = this.sequencer;
    const playedUs = playing?.arming.buffer === buffer ? this.#clock.nowUs() - playing.startUs : 0;
    const played = Math.floor((playedUs * waveform.sampleRateKsps) / 1000) * waveform.chains;
    return this.#options.slotSamples - this.sequencer.pairsBeside(buffer) - waveform.pairs + played;
  }

  /** A buffer that is neither armed nor playing will never have more room, so waiting would be of no use. */
  isReady(buffer: number, waveform: Waveform): boolean {
    return this.room(buffer, waveform) >= READY_PAIRS || !this.sequencer.isActive(buffer);
  }

  hear(arrival: Arrival): void {
    if (!arrival.vector && arrival.rssiDbm < this.#registers[Reg.CCA_THRESHOLD]) return;
    const endUs = this.#clock.nowUs() + arrival.durationUs;
    const end = this.beginHearing();
    this.#clock.at(endUs, () => end(arrival, endUs));
  }

  /** For a PPDU whose content is known only once it has been sent: call the result as it ends. */
  beginHearing(): (arrival: Omit<Arrival, "durationUs">, endUs?: number) => void {
    const { sequencer } = this;
    const startUs = this.#clock.nowUs();
    const listening = this.#registers[Reg.RECEIVER] && this.#options.receive && sequencer.isLocked;
    sequencer.change((medium) => medium.onCarrierStart(startUs));
    return (arrival, endUs = this.#clock.nowUs()) => {
      sequencer.change((medium) => {
        const deaf = sequencer.playing !== undefined || sequencer.lastEndUs > startUs + EPSILON_US;
        const queued = listening && !deaf && this.#registers[Reg.RECEIVER] && this.#receive(arrival, startUs, endUs);
        medium.onCarrierEnd(endUs);
        // The host cannot give up on a reply while there is a carrier, so it must learn when that ends.
        if (queued || startUs < sequencer.holdEndUs) this.#outputs.interrupt();
      });
    };
  }

  /** Returns whether the PPDU was for the host. Energy alone is no reception, and no EIFS follows it. */
  #receive({ rssiDbm, vector, mpdus = [] }: Omit<Arrival, "durationUs">, startUs: number, endUs: number): boolean {
    if (!vector) return false;
    const { sequencer } = this;
    const good = mpdus.filter(({ fcsOk }) => fcsOk).map(({ bytes }) => bytes);
    const first = good.at(0);
    const legible = first !== undefined || mpdus.length === 0;
    const filter = this.#registers[Reg.FILTER];
    const address = filter & Filter.ADDRESS ? this.#bytes(Reg.ADDRESS, 6) : undefined;
    sequencer.medium.onReceived(endUs, vector, legible, first, address);
    const foreign = first && address && isForOthers(first, address);
    if (foreign && !(filter & Filter.PROMISCUOUS)) return false;
    const frame = {
      startUs: toRegister(startUs),
      endUs: toRegister(endUs),
      rssiDbm: Math.round(rssiDbm),
      vector,
      mpdus,
    };
    // A frame that is dropped must not be acknowledged.
    if (!this.#frames.push(frame, this.#registers[Reg.RX_LIMIT]) || !legible) return true;
    for (const mpdu of good) if (address && hasAddress(mpdu, AT.addr1, address)) this.#scoreboards.record(mpdu);
    const map = this.#registers[vector.format === "non-ht" ? Reg.VARIANT_AFTER_NON_HT : Reg.VARIANT_AFTER_OTHERS];
    const answer = sequencer.received(endUs, first, vector.aggregated, responseRateOf(map, vector.mcs));
    if (answer && !sequencer.waveforms[answer.buffer]?.finished) {
      this.#cause = [SIGNED | VALID | (answer.variant << 8) | answer.buffer, ...summarise(good, this.#scoreboards)];
    }
    return true;
  }

  #bytes(address: number, count: number): Uint8Array {
    return new Uint8Array(this.#registers.buffer, 4 * address, count).slice();
  }

  #status(): number {
    const { sequencer } = this;
    return (
      SIGNED |
      (sequencer.isLocked ? Status.LOCKED : 0) |
      (sequencer.medium.hasCarrier ? Status.BUSY : 0) |
      (sequencer.isResponding || sequencer.medium.isReserved(this.#clock.nowUs()) ? Status.RESERVED : 0) |
      (sequencer.playing ? Status.PLAYING : 0) |
      (this.#outcomes.length > 0 ? Status.OUTCOME : 0) |
      (this.#frames.isEmpty ? 0 : Status.FRAME)
    );
  }

  #popOutcome(): void {
    const outcome = this.#outcomes.shift();
    this.#registers[Reg.OUTCOME] = SIGNED;
    if (!outcome) return;
    const { slot, id, status, plannedUs, startUs, endUs, slotsLeft } = outcome;
    const first = SIGNED | VALID | (TX_STATUSES.indexOf(status) << 8) | slot;
    this.#registers.set([first, id, ...[plannedUs, startUs, endUs].map(toRegister), slotsLeft], Reg.OUTCOME);
  }

  #popFrame(): void {
    const frame = this.#frames.pop();
    this.#registers.set(frame ? [SIGNED | VALID, ...frame.words] : [SIGNED], Reg.FRAME);
    if (frame) this.mpdus = frame.mpdus;
  }

  #popCause(): void {
    this.#registers.set(this.#cause ?? [SIGNED], Reg.CAUSE);
    this.#cause = undefined;
  }

  #tune(frequencyKhz: number): void {
    const reachable = this.#options.bands.some(
      ({ minKhz, maxKhz }) => frequencyKhz >= minKhz && frequencyKhz <= maxKhz,
    );
    this.sequencer.retune(reachable ? this.#clock.nowUs() + this.#options.lockUs / this.#clock.divisor : Infinity);
  }

  #begin(word: number): void {
    const buffer = word & 0xff;
    const chains = (word >> 8) & 0xff;
    const { waveforms } = this.sequencer;
    const from = waveforms[buffer];
    if (buffer >= this.#options.slots) return;
    if (from && this.sequencer.isActive(buffer)) return void (from.broken = true);
    const rateKsps = this.#registers[Reg.BEGIN_RATE];
    const samples = this.#registers[Reg.BEGIN_KEEP];
    const kept = from && samples > 0 ? { from, samples } : undefined;
    const waveform = new Waveform(rateKsps, Math.max(1, chains), (word & BEGIN_IQ12) !== 0, kept);
    const realKsps = rateKsps / this.#clock.divisor;
    const { minSampleRateKsps, maxSampleRateKsps } = this.#options;
    if (realKsps < minSampleRateKsps || realKsps > maxSampleRateKsps) waveform.broken = true;
    if (chains < 1 || chains > this.#options.chains || (samples > 0 && !from)) waveform.broken = true;
    this.sequencer.begin(buffer, (word >> BEGIN_VARIANT_SHIFT) & 3, waveform);
  }

  #arm(word: number): void {
    const registers = this.#registers;
    const buffer = word & 0xff;
    const waveform = this.sequencer.waveforms[buffer];
    // The start of a waveform that was streamed through the buffer has been overwritten.
    if (waveform && waveform.pairs > this.#options.slotSamples) waveform.broken = true;
    this.sequencer.arm({
      buffer,
      rule: (word >> 8) & 0xff,
      flags: word & -ArmFlag.IF_IDLE,
      id: registers[Reg.ARM_ID],
      delayUs: registers[Reg.ARM_DELAY],
      timeUs: this.#clock.unwrap(registers[Reg.ARM_TIME]),
      deadlineUs: this.#clock.unwrap(registers[Reg.ARM_DEADLINE]),
      holdUs: registers[Reg.ARM_HOLD],
      count: registers[Reg.ARM_COUNT],
      match: this.#bytes(Reg.MATCH_VALUE, 2 * MATCH_BYTES),
    });
  }

  #played({ arming, waveform, startUs }: Playback, samples: number, endUs: number, complete: boolean): void {
    const [offsetI, offsetQ, gain, phase] = this.#registers.subarray(Reg.CORRECTION);
    this.#outputs.transmitted({
      id: arming.id,
      startNs: this.#clock.toNs(startUs),
      endNs: this.#clock.toNs(endUs),
      sampleRateHz: (waveform.sampleRateKsps * 1000) / this.#clock.divisor,
      frequencyHz: this.#registers[Reg.FREQUENCY] * 1000,
      gainDb: this.#registers[Reg.GAIN],
      chains: waveform.output(samples, { offsetI, offsetQ, gain, phase }),
      complete,
    });
  }
}
