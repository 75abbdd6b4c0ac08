import type { Serial } from "../../hal/serial.js";
import { encodeText } from "./text.js";

const MAX_TEXT_BYTES = 6144;
/** What a waiting piece costs beyond its bytes. */
const PIECE_BYTES = 96;

/** What waits for the host to read it, within a fixed budget: text that does not fit is dropped and counted. */
export class Outbox {
  lostLines = 0;
  /** Asked for a frame whenever the port has room and no answer or text waits, so packets never hold those up. */
  spareFrame: (() => Uint8Array | undefined) | undefined;
  readonly #serial: Serial;
  readonly #text: Uint8Array[] = [];
  #textBytes = 0;
  #unreportedLines = 0;
  /** Only the newest answer matters; the host asks again for any other. */
  #frame: Uint8Array | undefined;
  /** The rest of a piece that has begun to go out. */
  #rest: Uint8Array | undefined;

  constructor(serial: Serial) {
    this.#serial = serial;
  }

  sendFrame(frame: Uint8Array): void {
    this.#frame = frame;
    this.flush();
  }

  sendText(text: string): void {
    if (this.#textBytes + text.length > MAX_TEXT_BYTES || this.#unreportedLines > 0) {
      const lines = text.split("\n").length - 1;
      this.lostLines += lines;
      this.#unreportedLines += lines;
    } else {
      const bytes = encodeText(text);
      this.#text.push(bytes);
      this.#textBytes += bytes.length + PIECE_BYTES;
    }
    this.flush();
  }

  flush(): void {
    for (let piece = this.#rest ?? this.#next(); piece; piece = this.#next()) {
      const written = this.#serial.write(piece);
      this.#rest = written < piece.length ? piece.subarray(written) : undefined;
      if (this.#rest) return;
    }
  }

  #next(): Uint8Array | undefined {
    const frame = this.#frame;
    this.#frame = undefined;
    if (frame) return frame;
    const text = this.#text.shift();
    if (text) this.#textBytes -= text.length + PIECE_BYTES;
    if (text || this.#unreportedLines === 0) return text ?? this.spareFrame?.();
    const notice = encodeText(`\r\n(${this.#unreportedLines} lines lost)\r\n`);
    this.#unreportedLines = 0;
    return notice;
  }
}
