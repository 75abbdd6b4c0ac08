/**
 * Serial frames, which travel among console text. Their delimiters never occur in UTF-8, and they hold no CR, LF or
 * Ctrl-C, so one that has lost its start cannot act as typing.
 */
import { crc32 } from "./crc32.js";
import { FRAME_END, FRAME_START } from "./kernel.js";

export { FRAME_END, FRAME_START };

const ESCAPE = 0xf5;
const ESCAPE_XOR = 0x20;
const CTRL_C = 0x03;
const LF = 0x0a;
const CR = 0x0d;
const CRC_BYTES = 4;

function isDelimiter(byte: number): boolean {
  return byte === FRAME_START || byte === FRAME_END || byte === CR || byte === LF;
}

export function findDelimiter(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && !isDelimiter(bytes[at])) at++;
  return at;
}

export function frame(message: Uint8Array): Uint8Array {
  const length = message.length + CRC_BYTES;
  const crc = crc32(message);
  const out = new Uint8Array(2 * length + 2);
  let end = 0;
  out[end++] = FRAME_START;
  for (let i = 0; i < length; i++) {
    const byte = i < message.length ? message[i] : (crc >> (8 * (i - message.length))) & 255;
    const escaped = isDelimiter(byte) || byte === ESCAPE || byte === CTRL_C;
    if (escaped) out[end++] = ESCAPE;
    out[end++] = escaped ? byte ^ ESCAPE_XOR : byte;
  }
  out[end++] = FRAME_END;
  return out.slice(0, end);
}

export function unframe(body: Uint8Array): Uint8Array | undefined {
  const out = new Uint8Array(body.length);
  let length = 0;
  for (let at = 0; at < body.length; at++) {
    const escaped = body[at] === ESCAPE;
    if (escaped && ++at === body.length) return undefined;
    out[length++] = escaped ? body[at] ^ ESCAPE_XOR : body[at];
  }
  const end = length - CRC_BYTES;
  if (end < 0) return undefined;
  const sent = out[end] | (out[end + 1] << 8) | (out[end + 2] << 16) | (out[end + 3] << 24);
  return sent === crc32(out, 0, end) ? out.slice(0, end) : undefined;
}
