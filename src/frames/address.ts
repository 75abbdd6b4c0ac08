import { InputError } from "../base/errors.js";

/** Six bytes in the order sent. */
export type Address = Uint8Array;

export const BROADCAST: Address = Uint8Array.of(255, 255, 255, 255, 255, 255);

/** Takes `02:00:00:00:00:01`, with colons, hyphens or neither. */
export function parseAddress(text: string): Address {
  const digits = text.split(":").join("").split("-").join("").toLowerCase();
  const address = new Uint8Array(6);
  let valid = digits.length === 12;
  for (let i = 0; valid && i < 12; i++) {
    const nibble = "0123456789abcdef".indexOf(digits[i]);
    address[i >> 1] |= i & 1 ? nibble : nibble << 4;
    valid = nibble >= 0;
  }
  if (!valid) throw new InputError(`"${text}" is not a MAC address; write six bytes, as in 02:00:00:00:00:01`);
  return address;
}

export function formatAddress(bytes: Uint8Array, offset = 0): string {
  let text = "";
  for (let i = 0; i < 6; i++) text += (i ? ":" : "") + (256 | bytes[offset + i]).toString(16).slice(1);
  return text;
}

/** The locally administered address 02:00 followed by `serial`, most significant byte first. */
export function localAddress(serial: number): Address {
  return Uint8Array.of(2, 0, serial >> 24, serial >> 16, serial >> 8, serial);
}

/** A copy, which does not keep the frame alive. */
export function addressAt(frame: Uint8Array, offset: number): Address {
  return frame.slice(offset, offset + 6);
}

/** Compares the last byte first, because neighbours differ there. */
export function hasAddress(frame: Uint8Array, offset: number, address: Address): boolean {
  return (
    frame[offset + 5] === address[5] &&
    frame[offset + 4] === address[4] &&
    frame[offset + 3] === address[3] &&
    frame[offset + 2] === address[2] &&
    frame[offset + 1] === address[1] &&
    frame[offset] === address[0]
  );
}

export function sameAddress(a: Address, b: Address): boolean {
  return hasAddress(a, 0, b);
}

export function isGroupAddress(bytes: Uint8Array, offset = 0): boolean {
  return (bytes[offset] & 1) === 1;
}

/** The last three bytes as an integer, to look a peer up by. Two addresses may share one: confirm with `hasAddress`. */
export function addressKey(bytes: Uint8Array, offset = 0): number {
  return (bytes[offset + 3] << 16) | (bytes[offset + 4] << 8) | bytes[offset + 5];
}
