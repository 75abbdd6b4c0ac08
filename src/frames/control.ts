// The control frames that are little more than a header (802.11-2020, 9.3.1).
import { BROADCAST, type Address } from "./address.js";
import { Reader } from "./fields.js";
import { AT, KIND, buildMpdu, durationOf, headerBytes, setInt32 } from "./header.js";

/** A control frame with `bodyBytes` of zeros after its one or two addresses. */
export function buildControl(kind: number, durationUs: number, ra: Address, ta?: Address, bodyBytes = 0): Uint8Array {
  const frame = new Uint8Array((ta ? 16 : 10) + bodyBytes);
  frame[0] = kind;
  frame[2] = durationUs;
  frame[3] = durationUs >> 8;
  frame.set(ra, AT.addr1);
  if (ta) frame.set(ta, AT.addr2);
  return frame;
}

export const buildAck = (ra: Address, durationUs = 0): Uint8Array => buildControl(KIND.ack, durationUs, ra);
export const buildCts = (ra: Address, durationUs: number): Uint8Array => buildControl(KIND.cts, durationUs, ra);
export const buildCfEnd = (bssid: Address): Uint8Array => buildControl(KIND.cfEnd, 0, BROADCAST, bssid);

export function buildRts(ra: Address, ta: Address, durationUs: number): Uint8Array {
  return buildControl(KIND.rts, durationUs, ra, ta);
}

export function buildPsPoll(bssid: Address, ta: Address, aid: number): Uint8Array {
  return buildControl(KIND.psPoll, 0xc000 | aid, bssid, ta);
}

export const psPollAid = (frame: Uint8Array): number => durationOf(frame) & 0x3fff;

/** A control frame of two addresses and the given body. */
export function controlWithBody(
  kind: number,
  durationUs: number,
  ra: Address,
  ta: Address,
  body: Uint8Array,
): Uint8Array {
  return buildMpdu({ kind, durationUs, addr1: ra, addr2: ta }, body);
}

/** A reader at the body of a two-address control frame, if the frame is of that kind. */
export function controlBody(frame: Uint8Array, kind: number): Reader | undefined {
  return frame[0] === kind && headerBytes(frame) ? new Reader(frame, 16) : undefined;
}

/** The Frame Control field of an S1G control frame gives its second byte these meanings (9.2.4.1.1). */
export const S1G_CONTROL_FLAG = Object.freeze({ bandwidth: 0x07, dynamic: 0x08, flowControl: 0x40, nextTwt: 0x80 });

/** Puts a control frame in a Control Wrapper, which gives it an HT Control field. */
export function wrapControl(carried: Uint8Array, htControl: number): Uint8Array {
  const frame = new Uint8Array(carried.length + 6);
  frame.set(carried.subarray(0, 10));
  frame[0] = KIND.controlWrapper;
  frame[1] = 0;
  frame.set(carried.subarray(0, 2), 10);
  setInt32(frame, 12, htControl);
  frame.set(carried.subarray(10), 16);
  return frame;
}

export function unwrapControl(frame: Uint8Array): { carried: Uint8Array; htControl: number } | undefined {
  if (frame[0] !== KIND.controlWrapper || frame.length < 16) return undefined;
  const carried = new Uint8Array(frame.length - 6);
  carried.set(frame.subarray(10, 12));
  carried.set(frame.subarray(2, 10), 2);
  carried.set(frame.subarray(16), 10);
  return { carried, htControl: new Reader(frame, 12).bits(32) };
}
