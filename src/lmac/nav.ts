// Virtual carrier sense (802.11-2020, 10.3.2.4): the timer, and what a frame does to it.
import { addressKey, hasAddress, type Address } from "../frames/address.js";
import { AT, HEADER_BYTES, KIND, MAX_DURATION_US, TYPE, durationOf } from "../frames/header.js";
import { isPv1 } from "../frames/pv1.js";
import type { ResponseTiming } from "./deferral.js";

/** In place of a TXOP holder: a reservation that holds back every CTS, and one that holds back none. */
export const NO_HOLDER = -1;
export const ANY_HOLDER = -2;

/** PV1 frames and extension frames, such as the S1G beacon, have no Address 1 in the usual place. */
export function hasReceiverAddress(frame: Uint8Array): boolean {
  return frame.length >= HEADER_BYTES.oneAddress && !isPv1(frame) && (frame[AT.kind] & TYPE.mask) !== TYPE.extension;
}

/** For how long after its PPDU a frame reserves the medium at the node with `address`. */
export function navDurationUs(frame: Uint8Array, address: Address, timing: ResponseTiming): number {
  if (!hasReceiverAddress(frame) || hasAddress(frame, AT.addr1, address)) return 0;
  // A PS-Poll has an AID in place of the Duration, and reserves the time for its Ack.
  if (frame[AT.kind] === KIND.psPoll) return timing.sifsUs + timing.ackUs;
  const durationUs = durationOf(frame);
  return durationUs > MAX_DURATION_US ? 0 : durationUs;
}

/** The `addressKey` of the TXOP holder: the receiver of a response, and the sender of any other frame (10.23.2.4). */
export function txopHolderOf(frame: Uint8Array): number {
  const kind = frame[AT.kind];
  if (kind === KIND.cts || kind === KIND.ack || kind === KIND.blockAck) return addressKey(frame, AT.addr1);
  return frame.length < HEADER_BYTES.twoAddresses ? NO_HOLDER : addressKey(frame, AT.addr2);
}

/** One NAV timer, in its owner's ticks. */
export class Nav {
  readonly #ticksPerUs: number;
  #running = false;
  #until = 0;
  #holder = NO_HOLDER;

  constructor(ticksPerUs: number) {
    this.#ticksPerUs = ticksPerUs;
  }

  /** Ticks until it runs out. */
  left(now: number): number {
    const left = (this.#until - now) | 0;
    return this.#running && left > 0 ? left : 0;
  }

  /** Whether it forbids a CTS to `sender`. The TXOP holder's own RTS is answered in spite of it. */
  isSetAgainst(sender: number, now: number): boolean {
    const holder = this.#holder;
    return this.left(now) > 0 && holder !== ANY_HOLDER && (holder === NO_HOLDER || holder !== sender);
  }

  /** Durations are rounded up, so a reservation that adds less than a microsecond keeps its holder. */
  set(until: number, holder: number, now: number): void {
    if (((until - now) | 0) - this.left(now) >= this.#ticksPerUs) this.#holder = holder;
    this.#until = until;
    this.#running = true;
  }

  /** Sets it only if that makes it longer, and returns whether it did. */
  extend(until: number, holder: number, now: number): boolean {
    const longer = ((until - now) | 0) > this.left(now);
    if (longer) this.set(until, holder, now);
    return longer;
  }

  reset(): void {
    this.#running = false;
  }

  /** Forgets an end that has passed, before the clock wraps round to it. Returns whether the timer still runs. */
  age(now: number): boolean {
    return (this.#running = this.left(now) > 0);
  }
}
