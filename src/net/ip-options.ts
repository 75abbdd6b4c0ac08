// lwIP would take "10.1" or "010.0.0.1" as some other address, so script checks what `configure` is given.
import { InputError } from "../base/errors.js";
import type { IpOptions } from "./ip.js";

/** One label of a domain name (RFC 1035, 2.3.4). */
const MAX_HOSTNAME_CHARACTERS = 63;
const HOSTNAME_CHARACTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-";

export function parseIpv4(name: string, text: string): number {
  const parts = String(text).split(".");
  if (parts.length !== 4 || parts.some((part) => String(Number(part) & 0xff) !== part)) {
    throw new InputError(`the ${name} is "${text}"; it must be four numbers from 0 to 255, as in 192.168.4.2`);
  }
  return parts.reduce((value, part) => (value << 8) | Number(part), 0);
}

function isHostname(name: string): boolean {
  if (typeof name !== "string" || name === "" || name.length > MAX_HOSTNAME_CHARACTERS) return false;
  return [...name].every((character) => HOSTNAME_CHARACTERS.includes(character));
}

export function checkIpOptions({ hostname, static: fixed }: IpOptions): void {
  if (hostname !== undefined && !isHostname(hostname)) {
    throw new InputError(
      `the hostname is "${hostname}"; it must be 1 to ${MAX_HOSTNAME_CHARACTERS} letters, digits or hyphens`,
    );
  }
  if (!fixed) return;
  if (parseIpv4("address", fixed.address) === 0) throw new InputError("the address is 0.0.0.0, which means none");
  const hostBits = ~parseIpv4("mask", fixed.mask);
  if (hostBits & (hostBits + 1)) throw new InputError(`the mask is ${fixed.mask}; its ones must all come first`);
  parseIpv4("gateway", fixed.gateway);
}
