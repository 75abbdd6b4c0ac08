// NDP Ack, BlockAck and CTS (10.3.2.11, 10.56): replies that fit a SIG field, asked for by the Response Indication.
import { divCeil } from "../../base/integer.js";
import { BROADCAST } from "../../frames/address.js";
import { COMPRESSED_BITMAP_AT, blankBlockAck, blockAckStart } from "../../frames/block-ack.js";
import { AT, SEQUENCE_MASK, durationOf } from "../../frames/header.js";
import { ndpDurationUnitUs } from "../../lmac/deferral.js";
import type { RxPpdu, TxPpdu } from "../../lmac/lower-mac.js";
import type { TxVector } from "../../phy/index.js";
import { ndpAckId, type NdpFrame } from "../../phy/s1g/ndp.js";
import { partialAid, partialBssid } from "../../phy/s1g/partial-aid.js";
import type { Mac } from "../mac.js";
import { ndpAirtimeUs } from "../profiles/s1g.js";
import { RESPONSE } from "../radio-profile.js";
import { acknowledgeInto, replyKindOf } from "../rx/responder.js";
import type { AckContext, AckFormat } from "../tx/ack-format.js";

export function ndpTransmission({ profile }: Mac, ndp: NdpFrame, awaitsReply = false): TxPpdu {
  return { vector: { format: "s1g", bwMhz: profile.bwMhz, ndp }, users: [], awaitsReply };
}

function ackIdOf({ link, profile }: AckContext, scrambler: number, mpdu: Uint8Array): number {
  const fcs = link.crc32(mpdu);
  return ndpAckId(scrambler, Uint8Array.of(fcs >> 16, fcs >> 24), profile.bwMhz === 1);
}

const bitmapBits = (bwMhz: number): number => (bwMhz === 1 ? 8 : 16);
const blockAckIdOf = (bwMhz: number, scrambler: number): number => scrambler & (bwMhz === 1 ? 3 : 63);

/** How an NDP names the node with this AID, or with 0 the access point. */
export function ndpAddressOf({ linkSettings: { bssid = BROADCAST } }: AckContext, aid: number): number {
  return aid === 0 ? partialBssid(bssid) : partialAid(aid, bssid, 9);
}

export function ndpReplies(bwMhz: number): AckFormat {
  return {
    response: RESPONSE.ndp,
    window: bitmapBits(bwMhz),
    airtimeUs: () => ndpAirtimeUs(bwMhz),
    isAck: (mac, { ndp }, { vector, users }) =>
      ndp?.type === "ack" && ndp.ackId === ackIdOf(mac, vector.scrambler ?? 0, users[0][0]),
    isCts: (mac, { ndp }) => ndp?.type === "cts" && ndp.ra === ndpAddressOf(mac, mac.linkSettings.aid),
    readBlockAck({ ndp }, { vector }) {
      if (ndp?.type !== "block-ack" || ndp.blockAckId !== blockAckIdOf(bwMhz, vector.scrambler ?? 0)) return undefined;
      const { startingSequence = 0, bitmap = 0 } = ndp;
      return (sequence) => ((bitmap >> Math.min((sequence - startingSequence) & SEQUENCE_MASK, 16)) & 1) === 1;
    },
  };
}

/** An NDP reply names its frame by the scrambler's state, so the MAC must be the one to choose it. */
export function withScrambler({ random }: Mac, vector: TxVector): TxVector {
  const asks = vector.format === "s1g" && vector.responseIndication === RESPONSE.ndp;
  return asks ? { ...vector, scrambler: 1 + random.below(127) } : vector;
}

function ndpFor(mac: Mac, reception: RxPpdu, mpdus: readonly Uint8Array[]): NdpFrame | undefined {
  const { bwMhz, sifsUs } = mac.profile;
  const { aggregated, scrambler } = reception.vector;
  const frame = mpdus[0];
  const kind = replyKindOf(frame, aggregated);
  if (kind === "none") return undefined;
  if (kind === "ack") return { type: "ack", ackId: ackIdOf(mac, scrambler, reception.mpdus[0]) };
  if (kind === "cts") {
    const peer = mac.peers.find(frame, AT.addr2);
    if (!peer || mac.link.isReserved()) return undefined;
    const leftUs = Math.max(0, (durationOf(frame) & 0x7fff) - sifsUs - ndpAirtimeUs(bwMhz));
    const address = { addressIndicator: peer.aid === 0 ? 1 : 0, ra: ndpAddressOf(mac, peer.aid) };
    return { type: "cts", ...address, duration: divCeil(leftUs, ndpDurationUnitUs(bwMhz)) };
  }
  const blockAck = blankBlockAck(BROADCAST, BROADCAST, 0);
  if (kind === "blockAck") acknowledgeInto(blockAck, mpdus);
  else if (!mac.responder.answerRequest(frame, blockAck)) return undefined;
  const bits = blockAck[COMPRESSED_BITMAP_AT] | (blockAck[COMPRESSED_BITMAP_AT + 1] << 8);
  const bitmap = bits & ((1 << bitmapBits(bwMhz)) - 1);
  return {
    type: "block-ack",
    blockAckId: blockAckIdOf(bwMhz, scrambler),
    startingSequence: blockAckStart(blockAck),
    bitmap,
  };
}

/** Returns whether the PPDU asked for an NDP. */
export function answerWithNdp(mac: Mac, reception: RxPpdu, mpdus: readonly Uint8Array[]): boolean {
  if (reception.responseIndication !== RESPONSE.ndp || mpdus.length === 0) return false;
  const ndp = ndpFor(mac, reception, mpdus);
  if (ndp) mac.link.reply(ndpTransmission(mac, ndp));
  return true;
}
