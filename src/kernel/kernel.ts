import type { Plan } from "./plan.js";

/** The delimiters of a serial frame. */
export const FRAME_START = 0xc0;
export const FRAME_END = 0xc1;

/**
 * How samples are packed. The chains of one instant follow each other.
 * - `iq16`: I then Q, signed 16 bits each, little-endian.
 * - `iq12`: the same rounded to 12 bits, in three bytes, most significant bit first: I[11:4], I[3:0] Q[11:8], Q[7:0].
 */
export type SampleFormat = "iq16" | "iq12";

/** Bytes for one sample of one chain. */
export function sampleBytes(format: SampleFormat): number {
  return format === "iq16" ? 4 : 3;
}

/** One PPDU on its way from plan to samples. */
export interface Encoding {
  /** Samples on each chain in the whole PPDU, oversampling included. */
  readonly samples: number;
  /**
   * Packs the next samples into `out` from `byteOffset` (default 0) on: as many as fit, and at most `maxSamples`.
   * Returns how many, counted on one chain; 0 once the PPDU has ended. Reads need not align with symbols.
   */
  read(out: Uint8Array, byteOffset?: number, maxSamples?: number): number;
}

/** What the TypeScript twin and the binding of the C kernel both offer. */
export interface Kernel {
  /**
   * Begins a PPDU. Pass the same plan object again and nothing is prepared again. The payloads must not change until
   * the last read. `scrambler` (1 to 127) replaces the seed of the first scrambled stream, and the others count up
   * from it. On a board, this ends the encoding before it. Throws `InputError` if the plan is malformed, does not fit
   * in memory or disagrees with the payloads.
   */
  start(plan: Plan, payloads: readonly Uint8Array[], format: SampleFormat, scrambler?: number): Encoding;
  /** The CRC-32 of IEEE 802.3 over `bytes[start..end)`, as a signed 32-bit integer, which XS holds without a double. */
  crc32(bytes: Uint8Array, start?: number, end?: number): number;
  /** A serial frame: the message and its little-endian CRC-32, escaped, between two delimiters. */
  frame(message: Uint8Array): Uint8Array;
  /** The message in what stood between the delimiters, or undefined if its encoding or CRC is wrong. */
  unframe(body: Uint8Array): Uint8Array | undefined;
  /** The index of the first frame delimiter, CR or LF at or after `from`; the length if there is none. */
  findDelimiter(bytes: Uint8Array, from: number): number;
}
