// Ack, Block Ack and CTS. They are made once and patched, and a Block Ack is worked out from its A-MPDU alone
// (partial state, 10.25.6.4). A board that must keep SIFS gives the same replies from below the link.
import { BROADCAST } from "../../frames/address.js";
import { COMPRESSED_BITMAP_AT, blankBlockAck, parseBlockAckRequest, setBlockAckStart } from "../../frames/block-ack.js";
import { buildAck, buildCts } from "../../frames/control.js";
import { KIND, QOS, TYPE, durationOf, setDuration } from "../../frames/header.js";
import type { RxPpdu, TxPpdu } from "../../lmac/lower-mac.js";
import type { Mac } from "../mac.js";
import type { ControlRate } from "../radio-profile.js";
import { MAX_WINDOW } from "../settings.js";

export type ReplyKind = "none" | "ack" | "blockAck" | "blockAckRequest" | "cts";

/** What a PPDU asks for, given its first frame, a PV0 frame for us or for a group. */
export function replyKindOf(frame: Uint8Array, aggregated: boolean): ReplyKind {
  if (frame.length < 16 || frame[4] & 1) return "none";
  const kind = frame[0];
  if (kind === KIND.qosData || kind === KIND.qosNull) {
    return frame[24] & QOS.ackPolicy ? "none" : aggregated ? "blockAck" : "ack";
  }
  if (kind === KIND.rts) return "cts";
  if (kind === KIND.blockAckRequest) return "blockAckRequest";
  const type = kind & TYPE.mask;
  const acknowledged = type === TYPE.data || (type === TYPE.management && kind !== KIND.actionNoAck);
  return acknowledged || kind === KIND.psPoll ? "ack" : "none";
}

/** Writes the Starting Sequence Number and bitmap for the A-MPDU's data frames, which come in rising order. */
export function acknowledgeInto(blockAck: Uint8Array, mpdus: readonly Uint8Array[], countsFragments = false): void {
  const first = mpdus[0];
  const start = (first[22] >> 4) | (first[23] << 4);
  let low = 0;
  let high = 0;
  for (let i = mpdus.length - 1; i >= 0; i--) {
    const frame = mpdus[i];
    const place = (((frame[22] >> 4) | (frame[23] << 4)) - start) & 4095;
    const bit = countsFragments ? 4 * place + (frame[22] & 3) : place;
    if (frame[0] !== KIND.qosData || bit >= MAX_WINDOW) continue;
    if (bit < 32) low |= 1 << bit;
    else high |= 1 << bit;
  }
  const view = new DataView(blockAck.buffer, blockAck.byteOffset);
  view.setInt32(16, ((first[24] & QOS.tid) << 12) | (start << 20) | (countsFragments ? 1 << 16 : 0) | 4, true);
  view.setInt32(COMPRESSED_BITMAP_AT, low, true);
  view.setInt32(COMPRESSED_BITMAP_AT + 4, high, true);
}

interface Replies {
  readonly ack: TxPpdu;
  readonly blockAck: TxPpdu;
}

export class Responder {
  readonly #mac: Mac;
  readonly #ack = buildAck(BROADCAST);
  readonly #blockAck: Uint8Array;
  readonly #byRate = new Map<ControlRate, Replies>();

  constructor(mac: Mac) {
    this.#mac = mac;
    this.#blockAck = blankBlockAck(BROADCAST, mac.settings.address, 0);
  }

  #repliesAt(control: ControlRate): Replies {
    let replies = this.#byRate.get(control);
    if (!replies) {
      const reply = (frame: Uint8Array): TxPpdu => ({
        vector: control.vector,
        users: [[frame]],
        awaitsReply: false,
      });
      replies = { ack: reply(this.#ack), blockAck: reply(this.#blockAck) };
      this.#byRate.set(control, replies);
    }
    return replies;
  }

  /** `mpdus` have PV0 headers. */
  respond(reception: RxPpdu, mpdus: readonly Uint8Array[]): void {
    const frame = mpdus[0];
    const { vector } = reception;
    const kind = replyKindOf(frame, vector.aggregated);
    if (kind === "none") return;
    const { link, profile } = this.#mac;
    const control = profile.controlFor(vector.format, vector.mcs);
    const sender = frame.subarray(10, 16);
    // A PS-Poll has an AID where the Duration would be.
    const leftUs = frame[3] & 0x80 ? 0 : durationOf(frame) - profile.sifsUs;
    if (kind === "cts") {
      const cts = buildCts(sender, Math.max(0, leftUs - control.ackUs));
      if (!link.isReserved()) link.reply({ vector: control.vector, users: [[cts]], awaitsReply: false });
      return;
    }
    const isAck = kind === "ack";
    const reply = isAck ? this.#ack : this.#blockAck;
    if (kind === "blockAck") acknowledgeInto(reply, mpdus, this.countsFragments(mpdus));
    else if (kind === "blockAckRequest" && !this.answerRequest(frame, reply)) return;
    reply.set(sender, 4);
    setDuration(reply, Math.max(0, leftUs - (isAck ? control.ackUs : control.blockAckUs)));
    const replies = this.#repliesAt(control);
    link.reply(isAck ? replies.ack : replies.blockAck);
  }

  /** Whether the Block Ack for one TID's frames has a bit for each fragment: at level 3, once one is not a first. */
  countsFragments(mpdus: readonly Uint8Array[]): boolean {
    const first = mpdus[0];
    const stream = this.#mac.peers.find(first, 10)?.rxStreams[first[24] & QOS.tid];
    return stream?.countsFragments === true && mpdus.some((frame) => (frame[22] & 15) > 0);
  }

  /** Acts on a BlockAckReq and writes the answer into a Compressed BlockAck. False if none is due. */
  answerRequest(frame: Uint8Array, blockAck: Uint8Array): boolean {
    const request = parseBlockAckRequest(frame);
    const peer = this.#mac.peers.find(frame, 10);
    if (!request || !peer || request.records.length !== 1) return false;
    const { tid, startSequence = 0 } = request.records[0];
    blockAck[17] = tid << 4;
    blockAck[18] &= ~1;
    setBlockAckStart(blockAck, startSequence);
    blockAck.fill(0, COMPRESSED_BITMAP_AT);
    peer.rxStreams[tid]?.moveTo(startSequence);
    peer.rxStreams[tid]?.writeBitmap(blockAck, COMPRESSED_BITMAP_AT, startSequence);
    return !request.noAck;
  }
}
