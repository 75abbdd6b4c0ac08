import { HEADER_BYTES } from "../../frames/header.js";
import type { MacCore } from "../core.js";
import type { TsfTime } from "../tsf.js";

/** Where the Timestamp field is. */
export const TIMESTAMP_AT = HEADER_BYTES.threeAddresses;
export const S1G_TIMESTAMP_AT = 10;

/** What the Timestamp of a frame that starts at `startUs` must read: the TSF as its first bit leaves. */
export function timestampFor({ profile, tsf }: MacCore, startUs: number, s1gBeacon = false): TsfTime {
  return tsf.at((startUs + profile.basic.offsetUs(s1gBeacon ? S1G_TIMESTAMP_AT : TIMESTAMP_AT)) | 0);
}
