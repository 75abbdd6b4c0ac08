import { FLAG, fragmentOf, headerBytes, sequenceOf } from "../../frames/header.js";
import type { Peer } from "../peer.js";
import { MAX_PAYLOAD_BYTES, PACKET_OVERHEAD_BYTES } from "../settings.js";
import type { RxPath } from "./rx-path.js";

/** Sequence numbers this far ahead, modulo 4,096, are in fact behind. */
const BEHIND = 2048;
/** An MSDU with LLC/SNAP behind the longest header. */
const MAX_REASSEMBLED_BYTES = MAX_PAYLOAD_BYTES + 8 + 36;

/** Joins the fragments of a session in which those of several MSDUs may be under way at once. */
export interface Reassembly {
  /** Whether Block Acks have a bit for each fragment. */
  readonly countsFragments: boolean;
  /** Gives the whole frame, if this completes one. */
  add(fragment: Uint8Array): Uint8Array | undefined;
  keepOnly(isAwaited: (sequence: number) => boolean): void;
}

/** What one peer sends under one TID: it removes repeats, joins fragments and restores the order (10.25.6.6). */
export class RxStream {
  /** For this session only. */
  reassembly: Reassembly | undefined;
  readonly #rxPath: RxPath;
  readonly #peer: Peer;
  #lastControl = -1;
  #fragments: Uint8Array | undefined;
  #nextFragment = 0;
  /** The session's window, 0 without one, and the next sequence number to hand up. */
  #window = 0;
  #next = 0;
  #held: Map<number, Uint8Array> | undefined;

  constructor(rxPath: RxPath, peer: Peer) {
    this.#rxPath = rxPath;
    this.#peer = peer;
  }

  /** 0 without a session. */
  get window(): number {
    return this.#window;
  }

  /** Hands up what is held and starts anew. A window of 0 ends the session. */
  setAgreement(window: number, startSequence: number): void {
    this.#dropFragments();
    this.reassembly?.keepOnly(() => false);
    this.reassembly = undefined;
    this.moveTo((this.#next + this.#window) & 4095);
    this.#window = window;
    this.#next = startSequence;
  }

  /** Stops waiting for anything before `sequence`. */
  moveTo(sequence: number): void {
    if (((sequence - this.#next) & 4095) >= BEHIND) return;
    for (; this.#held && this.#next !== sequence; this.#next = (this.#next + 1) & 4095) this.#release(this.#next);
    this.#next = sequence;
    this.#drain();
  }

  /** Sets the bit of each MPDU from `startSequence` on that is no longer awaited. */
  writeBitmap(bytes: Uint8Array, offset: number, startSequence: number): void {
    const bits = 8 * (bytes.length - offset);
    const behind = (this.#next - startSequence) & 4095;
    const mark = (bit: number): void => void (bit < bits && (bytes[offset + (bit >> 3)] |= 1 << (bit & 7)));
    for (let bit = this.#window > 0 && behind < BEHIND ? Math.min(behind, bits) : 0; bit > 0; bit--) mark(bit - 1);
    this.#held?.forEach((_frame, sequence) => mark((sequence - startSequence) & 4095));
  }

  accept(frame: Uint8Array): void {
    const control = frame[22] | (frame[23] << 8);
    const flags = frame[1];
    if (control === this.#lastControl && flags & FLAG.retry) return this.#rxPath.countDuplicate();
    this.#lastControl = control;
    const whole = flags & FLAG.moreFragments || control & 15 ? this.#reassemble(frame) : frame;
    if (whole && this.#window > 0) this.#reorder(whole, control >> 4);
    else if (whole) this.#rxPath.deliver(whole, this.#peer);
    this.reassembly?.keepOnly((sequence) => ((sequence - this.#next) & 4095) < BEHIND && !this.#held?.has(sequence));
  }

  #reassemble(frame: Uint8Array): Uint8Array | undefined {
    if (this.reassembly) {
      const whole = this.reassembly.add(frame);
      return whole && whole.length <= MAX_REASSEMBLED_BYTES ? whole : undefined;
    }
    const before = this.#fragments;
    const number = fragmentOf(frame);
    let joined = frame.slice();
    if (number > 0) {
      if (!before || sequenceOf(before) !== sequenceOf(frame) || number !== this.#nextFragment) return undefined;
      const body = frame.subarray(headerBytes(frame));
      joined = new Uint8Array(before.length + body.length);
      joined.set(before);
      joined.set(body, before.length);
    }
    this.#dropFragments();
    if (joined.length > MAX_REASSEMBLED_BYTES) return undefined;
    if (!(frame[1] & FLAG.moreFragments)) return joined;
    if (this.#rxPath.hold(joined.length + PACKET_OVERHEAD_BYTES)) this.#fragments = joined;
    this.#nextFragment = number + 1;
    return undefined;
  }

  #dropFragments(): void {
    if (this.#fragments) this.#rxPath.unhold(this.#fragments.length + PACKET_OVERHEAD_BYTES);
    this.#fragments = undefined;
  }

  #reorder(frame: Uint8Array, sequence: number): void {
    const ahead = (sequence - this.#next) & 4095;
    if (ahead >= BEHIND || this.#held?.has(sequence)) return this.#rxPath.countDuplicate();
    if (ahead >= this.#window) this.moveTo((sequence - this.#window + 1) & 4095);
    if (sequence !== this.#next) {
      if (this.#rxPath.hold(frame.length + PACKET_OVERHEAD_BYTES)) {
        // A copy, since a view would keep its whole A-MPDU alive.
        (this.#held ??= new Map()).set(sequence, frame.slice());
        return;
      }
      this.moveTo(sequence);
    }
    this.#rxPath.deliver(frame, this.#peer);
    this.#next = (sequence + 1) & 4095;
    this.#drain();
  }

  #drain(): void {
    while (this.#release(this.#next)) this.#next = (this.#next + 1) & 4095;
  }

  #release(sequence: number): boolean {
    const held = this.#held;
    const frame = held?.get(sequence);
    if (!held || !frame) return false;
    held.delete(sequence);
    if (held.size === 0) this.#held = undefined;
    this.#rxPath.unhold(frame.length + PACKET_OVERHEAD_BYTES);
    this.#rxPath.deliver(frame, this.#peer);
    return true;
  }
}
