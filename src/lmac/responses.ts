// The responses that follow a PPDU after SIFS: which one it asks for, at which rate, and with which bytes. `cause` is
// always the PPDU's first good MPDU, of which the first 28 bytes are enough.
import { isGroupAddress } from "../frames/address.js";
import { BA_TYPE } from "../frames/block-ack.js";
import { AT, HEADER_BYTES, KIND, MAX_DURATION_US, QOS, TYPE, durationOf, setDuration } from "../frames/header.js";

/** With FCS. A CTS is as long as an Ack. */
export const ACK_BYTES = 14;
export const BLOCK_ACK_BYTES = 32;
/** Byte offsets in a Compressed BlockAck or BlockAckReq: the two bytes of BA Control, and Starting Sequence Control. */
export const BA_AT = Object.freeze({ type: 16, tid: 17, start: 18, bitmap: 20 });
/** In the first byte of BAR Control. */
const BAR_NO_ACK = 1;
const ADDRESS_BYTES = 6;

/** "blockAckRequest" is the Block Ack that answers one. */
export type ResponseKind = "none" | "ack" | "blockAck" | "blockAckRequest" | "cts";

/** What a PPDU asks for, given a PV0 frame for us or for a group. */
export function responseKindOf(cause: Uint8Array, aggregated: boolean): ResponseKind {
  if (cause.length < HEADER_BYTES.twoAddresses || isGroupAddress(cause, AT.addr1)) return "none";
  const kind = cause[AT.kind];
  if (kind === KIND.qosData || kind === KIND.qosNull) {
    return cause[AT.qos] & QOS.ackPolicy ? "none" : aggregated ? "blockAck" : "ack";
  }
  if (kind === KIND.rts) return "cts";
  if (kind === KIND.blockAckRequest) return "blockAckRequest";
  const type = kind & TYPE.mask;
  const acknowledged = type === TYPE.data || (type === TYPE.management && kind !== KIND.actionNoAck);
  return acknowledged || kind === KIND.psPoll ? "ack" : "none";
}

/** Whether that response is to be sent: a BlockAckReq may only move the window. */
export function isSolicited(kind: ResponseKind, cause: Uint8Array): boolean {
  return kind === "blockAckRequest" ? !(cause[BA_AT.type] & BAR_NO_ACK) : kind !== "none";
}

/** A map of response rates has two bits for each MCS, which name the control rate that answers it (10.6.6.5). */
export const MAPPED_MCS = 16;
export const mapEntry = (mcs: number, rate: number): number => rate << (2 * mcs);
export const responseRateOf = (map: number, mcs: number): number => (map >> (2 * mcs)) & 3;

/** Writes Frame Control, Duration and RA. `overheadUs` is SIFS and the response's own airtime (9.2.5.7). */
export function writeResponseHeader(response: Uint8Array, kind: number, cause: Uint8Array, overheadUs: number): void {
  const durationUs = durationOf(cause);
  response[AT.kind] = kind;
  // A PS-Poll has an AID in place of the Duration.
  setDuration(response, durationUs > MAX_DURATION_US ? 0 : Math.max(0, durationUs - overheadUs));
  for (let i = 0; i < ADDRESS_BYTES; i++) response[AT.addr1 + i] = cause[AT.addr2 + i];
}

/** Writes a Compressed BlockAck's TID and starting sequence number: a BlockAckReq's, or those of the first MPDU. */
export function writeBlockAckStart(blockAck: Uint8Array, cause: Uint8Array, countsFragments: boolean): void {
  const requested = cause[AT.kind] === KIND.blockAckRequest;
  const start = requested ? BA_AT.start : AT.sequence;
  blockAck[BA_AT.type] = BA_TYPE.compressed << 1;
  blockAck[BA_AT.tid] = requested ? cause[BA_AT.tid] & 0xf0 : cause[AT.qos] << 4;
  blockAck[BA_AT.start] = (cause[start] & 0xf0) | (countsFragments ? 1 : 0);
  blockAck[BA_AT.start + 1] = cause[start + 1];
}
