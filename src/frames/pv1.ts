// The short MAC header of protocol version 1 (802.11-2020, 9.8), by position like the long one.
import type { Address } from "./address.js";

/** `data` names the station by its AID; `addressedData` has two full addresses. */
export const PV1_TYPE = Object.freeze({ data: 0, management: 1, addressedData: 3 });

/** The second byte of a PV1 frame. It has no Retry bit and no Duration. */
export const PV1_FLAG = Object.freeze({
  fromDs: 0x01,
  moreFragments: 0x02,
  powerManagement: 0x04,
  moreData: 0x08,
  protected: 0x10,
  eosp: 0x20,
  relayed: 0x40,
  noAck: 0x80,
});

const SID = { aid: 0x1fff, hasAddr3: 0x2000, hasAddr4: 0x4000, amsdu: 0x8000 };
const PV1_CONTROL_TYPE = 2;
/** Action and Action No Ack. The other management subtypes have other headers. */
const LAST_ACTION_SUBTYPE = 1;

export interface Pv1Header {
  readonly type: number;
  /** The three low bits of the TID; in a management frame, its subtype. */
  readonly tid: number;
  readonly flags: number;
  /** The access point, whichever way the frame goes; in `addressedData`, the receiver. */
  readonly address: Address;
  /** The station. */
  readonly aid?: number;
  /** In `addressedData` only. */
  readonly transmitter?: Address;
  readonly sequence: number;
  readonly fragment?: number;
  readonly addr3?: Address;
  readonly addr4?: Address;
  readonly amsdu?: boolean;
}

export interface Pv1Frame {
  readonly header: Pv1Header;
  readonly body: Uint8Array;
}

export const isPv1 = (frame: Uint8Array): boolean => (frame[0] & 3) === 1;

/** The length of a data header that names the station by its AID and has no third address. */
export const PV1_HEADER_BYTES = 12;

export function buildPv1(header: Pv1Header, body: Uint8Array): Uint8Array {
  const { type, flags, address, transmitter, addr3, addr4, sequence } = header;
  const sequenceAt = transmitter ? 14 : 10;
  const bodyAt = sequenceAt + 2 + (addr3 ? 6 : 0) + (addr4 ? 6 : 0);
  const frame = new Uint8Array(bodyAt + body.length);
  frame[0] = 1 | (type << 2) | (header.tid << 5);
  frame[1] = flags;
  const sidFirst = !transmitter && flags & PV1_FLAG.fromDs;
  frame.set(address, sidFirst ? 4 : 2);
  if (transmitter) frame.set(transmitter, 8);
  else {
    const sid =
      (header.aid ?? 0) | (addr3 ? SID.hasAddr3 : 0) | (addr4 ? SID.hasAddr4 : 0) | (header.amsdu ? SID.amsdu : 0);
    frame[sidFirst ? 2 : 8] = sid;
    frame[sidFirst ? 3 : 9] = sid >> 8;
  }
  frame[sequenceAt] = (sequence << 4) | (header.fragment ?? 0);
  frame[sequenceAt + 1] = sequence >> 4;
  if (addr3) frame.set(addr3, sequenceAt + 2);
  if (addr4) frame.set(addr4, bodyAt - 6);
  frame.set(body, bodyAt);
  return frame;
}

/** Data and Action frames. */
export function parsePv1(frame: Uint8Array): Pv1Frame | undefined {
  const type = (frame[0] >> 2) & 7;
  const tid = frame[0] >> 5;
  const flags = frame[1];
  if (!isPv1(frame) || type > PV1_TYPE.addressedData || type === PV1_CONTROL_TYPE) return undefined;
  if (type === PV1_TYPE.management && tid > LAST_ACTION_SUBTYPE) return undefined;
  const addressed = type === PV1_TYPE.addressedData;
  const sidFirst = !addressed && flags & PV1_FLAG.fromDs;
  const sid = addressed ? 0 : sidFirst ? frame[2] | (frame[3] << 8) : frame[8] | (frame[9] << 8);
  const sequenceAt = addressed ? 14 : 10;
  const bodyAt = sequenceAt + 2 + (sid & SID.hasAddr3 ? 6 : 0) + (sid & SID.hasAddr4 ? 6 : 0);
  if (bodyAt > frame.length) return undefined;
  const addressFrom = (offset: number): Address => frame.subarray(offset, offset + 6);
  const header = {
    type,
    tid,
    flags,
    address: addressFrom(sidFirst ? 4 : 2),
    aid: addressed ? undefined : sid & SID.aid,
    transmitter: addressed ? addressFrom(8) : undefined,
    sequence: (frame[sequenceAt] >> 4) | (frame[sequenceAt + 1] << 4),
    fragment: frame[sequenceAt] & 15,
    addr3: sid & SID.hasAddr3 ? addressFrom(sequenceAt + 2) : undefined,
    addr4: sid & SID.hasAddr4 ? addressFrom(bodyAt - 6) : undefined,
    amsdu: (sid & SID.amsdu) !== 0,
  };
  return { header, body: frame.subarray(bodyAt) };
}
