// Parts the bytes of one port into console text and frames. The search is the kernel's: no script runs for each byte.
import { FRAME_END, FRAME_START, type Kernel } from "../../kernel/kernel.js";

export type Framer = Pick<Kernel, "frame" | "unframe" | "findDelimiter">;

export interface SplitterOutput {
  /** Valid only during the call. */
  text(bytes: Uint8Array): void;
  /** Undefined for a damaged frame. */
  message(message: Uint8Array | undefined): void;
}

export class Splitter {
  readonly #framer: Framer;
  readonly #body: Uint8Array;
  readonly #output: SplitterOutput;
  #inFrame = false;
  /** Passes the body's length if the frame is too long. */
  #length = 0;

  constructor(framer: Framer, maxFrameBytes: number, output: SplitterOutput) {
    this.#framer = framer;
    this.#body = new Uint8Array(maxFrameBytes);
    this.#output = output;
  }

  push(bytes: Uint8Array): void {
    for (let from = 0; from < bytes.length;) {
      const to = this.#framer.findDelimiter(bytes, from);
      const delimiter = bytes[to];
      const isLineEnd = to < bytes.length && delimiter !== FRAME_START && delimiter !== FRAME_END;
      if (this.#inFrame && isLineEnd) {
        // Enter gets a person out of a frame that noise has opened.
        this.#endFrame(false);
        from = to;
        continue;
      }
      if (this.#inFrame) this.#gather(bytes.subarray(from, to));
      else if (to > from || isLineEnd) this.#output.text(bytes.subarray(from, isLineEnd ? to + 1 : to));
      if (delimiter === FRAME_END) this.#endFrame(this.#inFrame && this.#length <= this.#body.length);
      if (delimiter === FRAME_START) {
        this.#inFrame = true;
        this.#length = 0;
      }
      from = to + 1;
    }
  }

  #gather(run: Uint8Array): void {
    const length = this.#length + run.length;
    if (length <= this.#body.length) this.#body.set(run, this.#length);
    this.#length = Math.min(length, this.#body.length + 1);
  }

  #endFrame(whole: boolean): void {
    this.#inFrame = false;
    this.#output.message(whole ? this.#framer.unframe(this.#body.subarray(0, this.#length)) : undefined);
  }
}
