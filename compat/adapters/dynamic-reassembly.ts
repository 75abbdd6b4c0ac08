import { FLAG, fragmentOf, headerBytes, sequenceOf } from "../../src/frames/header.js";
import type { RxPath } from "../../src/mac/rx/rx-path.js";
import { PACKET_OVERHEAD_BYTES } from "../../src/mac/settings.js";

/** Joins the fragments of several MSDUs at once. The reordering buffer now does that for every agreement. */
export interface Reassembly {
  readonly countsFragments: boolean;
  add(fragment: Uint8Array): Uint8Array | undefined;
  keepOnly(isAwaited: (sequence: number) => boolean): void;
}

const costOf = (frame: Uint8Array): number => frame.length + PACKET_OVERHEAD_BYTES;

/** Joins the fragments of several MSDUs at once, in whatever order they come (26.3.3). */
export class DynamicReassembly implements Reassembly {
  readonly countsFragments: boolean;
  readonly #rxPath: RxPath;
  /** By sequence number, then by fragment number. */
  readonly #partial = new Map<number, (Uint8Array | undefined)[]>();

  constructor(rxPath: RxPath, level: number) {
    this.#rxPath = rxPath;
    this.countsFragments = level === 3;
  }

  add(frame: Uint8Array): Uint8Array | undefined {
    const sequence = sequenceOf(frame);
    const fragments = this.#partial.get(sequence) ?? [];
    if (fragments[fragmentOf(frame)]) return void this.#rxPath.counters.duplicates++;
    if (!this.#rxPath.hold(costOf(frame))) return undefined;
    fragments[fragmentOf(frame)] = frame.slice();
    this.#partial.set(sequence, fragments);
    const parts: Uint8Array[] = [];
    for (const fragment of fragments) {
      if (!fragment) return undefined;
      parts.push(parts.length === 0 ? fragment : fragment.subarray(headerBytes(fragment)));
      if (!(fragment[1] & FLAG.moreFragments)) return this.#join(sequence, parts);
    }
    return undefined;
  }

  keepOnly(isAwaited: (sequence: number) => boolean): void {
    for (const sequence of this.#partial.keys()) if (!isAwaited(sequence)) this.#forget(sequence);
  }

  #join(sequence: number, parts: readonly Uint8Array[]): Uint8Array {
    const whole = new Uint8Array(parts.reduce((bytes, { length }) => bytes + length, 0));
    parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
    this.#forget(sequence);
    return whole;
  }

  #forget(sequence: number): void {
    for (const fragment of this.#partial.get(sequence) ?? []) if (fragment) this.#rxPath.unhold(costOf(fragment));
    this.#partial.delete(sequence);
  }
}
