import { LLC_SNAP_BYTES } from "../../frames/data.js";
import { AT, FLAG, FRAGMENT_MASK, headerBytes, sequenceOf } from "../../frames/header.js";
import { MAX_PAYLOAD_BYTES, PACKET_OVERHEAD_BYTES } from "../settings.js";
import { ReorderBuffer, type RxMemory } from "./reorder-buffer.js";

/** An MSDU with LLC/SNAP behind the longest header. */
const MAX_REASSEMBLED_BYTES = MAX_PAYLOAD_BYTES + LLC_SNAP_BYTES + 36;

export interface RxStreamOwner<P> extends RxMemory {
  /** The stages that follow reordering. */
  takeInOrder(frame: Uint8Array, stream: RxStream<P>): void;
}

/** What the receive path remembers of one peer's frames under one TID: for duplicates, reordering and reassembly. */
export class RxStream<P> extends ReorderBuffer {
  readonly owner: RxStreamOwner<P>;
  readonly peer: P;
  /** The Sequence Control of the latest frame. */
  lastControl = -1;
  /** The fragments so far, joined, and how many they are. */
  #partial: Uint8Array | undefined;
  #fragments = 0;

  constructor(owner: RxStreamOwner<P>, peer: P) {
    super(owner);
    this.owner = owner;
    this.peer = peer;
  }

  override setAgreement(window: number, startSequence: number): void {
    super.setAgreement(window, startSequence);
    this.owner.counters.droppedFragments += this.#forgetPartial();
  }

  /**
   * Takes MPDUs in their order (10.5). Gives the whole frame, if this one is whole or completes one.
   * Plain and protected fragments never join.
   */
  reassemble(frame: Uint8Array): Uint8Array | undefined {
    const before = this.#partial;
    const number = frame[AT.sequence] & FRAGMENT_MASK;
    const last = !(frame[AT.flags] & FLAG.moreFragments);
    if (last && number === 0 && !before) return frame;
    const { counters } = this.owner;
    const continues =
      before && sequenceOf(before) === sequenceOf(frame) && !((before[AT.flags] ^ frame[AT.flags]) & FLAG.protected);
    if (continues && number > 0 && number < this.#fragments) return void counters.duplicates++;
    const count = this.#forgetPartial();
    let joined = frame;
    if (continues && number === count) {
      const body = frame.subarray(headerBytes(frame));
      joined = new Uint8Array(before.length + body.length);
      joined.set(before);
      joined.set(body, before.length);
    } else {
      counters.droppedFragments += count;
      if (number > 0) return void counters.droppedFragments++;
      if (last) return frame;
    }
    const fits = joined.length <= MAX_REASSEMBLED_BYTES;
    if (fits && last) return joined;
    if (!fits || !this.owner.hold(joined.length + PACKET_OVERHEAD_BYTES))
      return void (counters.droppedFragments += number + 1);
    this.#partial = joined === frame ? frame.slice() : joined;
    this.#fragments = number + 1;
    return undefined;
  }

  protected passOn(frame: Uint8Array): void {
    this.owner.takeInOrder(frame, this);
  }

  /** Returns how many fragments it had. */
  #forgetPartial(): number {
    if (!this.#partial) return 0;
    this.owner.unhold(this.#partial.length + PACKET_OVERHEAD_BYTES);
    this.#partial = undefined;
    return this.#fragments;
  }
}
