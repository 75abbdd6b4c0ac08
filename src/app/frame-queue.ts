export const MAX_QUEUED_FRAMES = 16;
/** Room for the longest MSDU, or for two of Ethernet's. */
export const MAX_QUEUED_BYTES = 4096;

/** Received frames that an application has yet to read. */
export class FrameQueue {
  readonly #frames: Uint8Array[] = [];
  #bytes = 0;

  get length(): number {
    return this.#frames.length;
  }

  /** Says whether there was room. */
  offer(frame: Uint8Array): boolean {
    if (this.#frames.length === MAX_QUEUED_FRAMES || this.#bytes + frame.length > MAX_QUEUED_BYTES) return false;
    this.#frames.push(frame);
    this.#bytes += frame.length;
    return true;
  }

  take(): Uint8Array | undefined {
    const frame = this.#frames.shift();
    if (frame) this.#bytes -= frame.length;
    return frame;
  }
}
