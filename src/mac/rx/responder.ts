// Ack, Block Ack and CTS for a link that does not make them itself, by the rules of src/lmac/responses.ts. The frames
// are made once and patched.
import { BROADCAST, type Address } from "../../frames/address.js";
import { blankBlockAck, parseBlockAckRequest } from "../../frames/block-ack.js";
import { buildAck } from "../../frames/control.js";
import { AT, KIND, QOS, fragmentOf } from "../../frames/header.js";
import type { LowerMac, RxPpdu, TxPpdu } from "../../lmac/lower-mac.js";
import { BA_AT, responseKindOf, writeBlockAckStart, writeResponseHeader } from "../../lmac/responses.js";
import { writeAmpduBitmap } from "../../lmac/scoreboard.js";
import type { ControlRate, RadioProfile } from "../radio-profile.js";

export { responseKindOf as replyKindOf, type ResponseKind as ReplyKind } from "../../lmac/responses.js";

/** Writes the Starting Sequence Number and bitmap for the A-MPDU's data frames, which come in rising order. */
export function acknowledgeInto(blockAck: Uint8Array, mpdus: readonly Uint8Array[], countsFragments = false): void {
  writeBlockAckStart(blockAck, mpdus[0], countsFragments);
  writeAmpduBitmap(blockAck, BA_AT.bitmap, mpdus, countsFragments);
}

/** What one peer has sent under one TID. */
interface Received {
  readonly countsFragments: boolean;
  moveTo(sequence: number): void;
  writeBitmap(bytes: Uint8Array, offset: number, startSequence: number): void;
}

/** What a responder needs of its MAC. */
export interface ResponderOwner {
  readonly settings: { readonly address: Address };
  readonly profile: Pick<RadioProfile, "sifsUs" | "controlFor">;
  readonly link: Pick<LowerMac, "responds" | "isReserved" | "reply">;
  readonly peers: {
    find(frame: Uint8Array, offset: number): { readonly rxStreams: readonly (Received | undefined)[] } | undefined;
  };
}

export class Responder {
  readonly #mac: ResponderOwner;
  /** Also serves as the CTS. */
  readonly #ack = buildAck(BROADCAST);
  readonly #blockAck: Uint8Array;
  readonly #byRate = new Map<ControlRate, { readonly ack: TxPpdu; readonly blockAck: TxPpdu }>();

  constructor(mac: ResponderOwner) {
    this.#mac = mac;
    this.#blockAck = blankBlockAck(BROADCAST, mac.settings.address, 0);
  }

  /** `mpdus` have PV0 headers. */
  respond({ vector }: RxPpdu, mpdus: readonly Uint8Array[]): void {
    const { link, profile } = this.#mac;
    const cause = mpdus[0];
    if (link.responds && cause[AT.kind] !== KIND.blockAckRequest) return;
    const kind = responseKindOf(cause, vector.aggregated);
    if (kind === "none" || (kind === "cts" && link.isReserved())) return;
    if (kind === "blockAckRequest" && (!this.answerRequest(cause, this.#blockAck) || link.responds)) return;
    if (kind === "blockAck") acknowledgeInto(this.#blockAck, mpdus, this.countsFragments(mpdus));
    const control = profile.controlFor(vector.format, vector.mcs);
    const short = kind === "ack" || kind === "cts";
    const overheadUs = profile.sifsUs + (short ? control.ackUs : control.blockAckUs);
    if (short) writeResponseHeader(this.#ack, KIND[kind], cause, overheadUs);
    else writeResponseHeader(this.#blockAck, KIND.blockAck, cause, overheadUs);
    link.reply(this.#ppduAt(control, short));
  }

  /** Whether the Block Ack for one TID's frames has a bit for each fragment: at level 3, once one is not a first. */
  countsFragments(mpdus: readonly Uint8Array[]): boolean {
    const first = mpdus[0];
    const stream = this.#mac.peers.find(first, AT.addr2)?.rxStreams[first[AT.qos] & QOS.tid];
    return stream?.countsFragments === true && mpdus.some((frame) => fragmentOf(frame) > 0);
  }

  /** Acts on a BlockAckReq and writes the answer into a Compressed BlockAck. False if none is due. */
  answerRequest(frame: Uint8Array, blockAck: Uint8Array): boolean {
    const request = parseBlockAckRequest(frame);
    const peer = this.#mac.peers.find(frame, AT.addr2);
    if (!request || !peer || request.records.length !== 1) return false;
    const { tid, startSequence = 0 } = request.records[0];
    writeBlockAckStart(blockAck, frame, false);
    blockAck.fill(0, BA_AT.bitmap);
    peer.rxStreams[tid]?.moveTo(startSequence);
    peer.rxStreams[tid]?.writeBitmap(blockAck, BA_AT.bitmap, startSequence);
    return !request.noAck;
  }

  #ppduAt(control: ControlRate, short: boolean): TxPpdu {
    let ppdus = this.#byRate.get(control);
    if (!ppdus) {
      const ppduOf = (frame: Uint8Array): TxPpdu => ({ vector: control.vector, users: [[frame]], awaitsReply: false });
      this.#byRate.set(control, (ppdus = { ack: ppduOf(this.#ack), blockAck: ppduOf(this.#blockAck) }));
    }
    return short ? ppdus.ack : ppdus.blockAck;
  }
}
