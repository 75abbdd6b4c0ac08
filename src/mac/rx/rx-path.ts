import { hasAddress, isGroupAddress, sameAddress, type Address } from "../../frames/address.js";
import { LLC_SNAP_BYTES, visitAmsdu } from "../../frames/data.js";
import { AT, FLAG, QOS, TYPE, headerBytes, isQos, qosOf } from "../../frames/header.js";
import { parseManagement } from "../../frames/management.js";
import type { RxPpdu } from "../../lmac/lower-mac.js";
import type { Mac } from "../mac.js";
import type { Peer } from "../peer.js";
import type { AccessCategory } from "../scheduler.js";
import { AC_BE, CATEGORY_OF_TID, MAX_PAYLOAD_BYTES } from "../settings.js";
import { RxStream } from "./rx-stream.js";

/** Where frames without a TID are tracked. */
const NON_QOS = 8;
/** In the first byte of a data frame: the subtypes without a body. */
const NO_DATA = 0x40;

/** Takes each received MPDU, after any reply to it is under way, to the feature or the flow that it belongs to. */
export class RxPath {
  /** Sees group data from a peer first. Returning true keeps it from being handed up. */
  claimGroupFrame: ((frame: Uint8Array) => boolean) | undefined;
  readonly #mac: Mac;
  #heldBytes = 0;
  /** The last management frame from a stranger: the end of its address, and its Sequence Control. */
  #lastStranger = -1;

  constructor(mac: Mac) {
    this.#mac = mac;
  }

  /** Undefined, and counted, if there is no memory for a new stream. */
  streamOf(peer: Peer, tid: number): RxStream | undefined {
    if (peer.rxStreams[tid] || this.#mac.hasMemory()) return (peer.rxStreams[tid] ??= new RxStream(this, peer));
    const { counters } = this.#mac;
    counters.droppedNoMemory = (counters.droppedNoMemory ?? 0) + 1;
    return undefined;
  }

  take(frame: Uint8Array, reception: RxPpdu): void {
    const { counters, hooks, peers, settings } = this.#mac;
    counters.received++;
    const type = frame[0] & TYPE.mask;
    if (type === TYPE.extension) return hooks.extension.forEach((hook) => hook(frame, reception));
    if (!headerBytes(frame)) return void counters.malformed++;
    const group = isGroupAddress(frame, AT.addr1);
    if (!group && !hasAddress(frame, AT.addr1, settings.address)) return;
    const peer = frame.length >= 16 ? peers.find(frame, AT.addr2) : undefined;
    if (peer) {
      peer.heard = true;
      peer.rssiDbm = reception.rssiDbm;
    }
    for (let i = 0; i < hooks.frame.length; i++) hooks.frame[i](frame, peer, reception);
    if (type === TYPE.management) return this.#takeManagement(frame, peer, group, reception);
    if (type !== TYPE.data || frame[0] & NO_DATA || frame[1] & FLAG.protected) return;
    if (!peer) return this.#mac.role === "standalone" ? this.deliver(frame, undefined) : undefined;
    const tid = isQos(frame) ? qosOf(frame) & QOS.tid : NON_QOS;
    if (!group) this.streamOf(peer, Math.min(tid, NON_QOS))?.accept(frame);
    else if (!this.claimGroupFrame?.(frame)) this.deliver(frame, peer);
  }

  countDuplicate(): void {
    this.#mac.counters.duplicates++;
  }

  /** Reserves memory for a frame that must wait. */
  hold(bytes: number): boolean {
    const fits = this.#heldBytes + bytes <= this.#mac.settings.limits.heldBytes && this.#mac.hasMemory();
    if (fits) this.#heldBytes += bytes;
    else this.#mac.counters.reorderOverflows++;
    return fits;
  }

  unhold(bytes: number): void {
    this.#heldBytes -= bytes;
  }

  /** Hands up the packets of a whole data frame. */
  deliver(frame: Uint8Array, peer: Peer | undefined): void {
    const qos = isQos(frame) ? qosOf(frame) : 0;
    const ac = CATEGORY_OF_TID[qos & QOS.tid] ?? AC_BE;
    const body = frame.subarray(headerBytes(frame));
    if (qos & QOS.amsdu) {
      const sound = visitAmsdu(body, ({ source, destination, msdu }) =>
        this.#deliverMsdu(source, destination, ac, msdu),
      );
      if (!sound) this.#mac.counters.malformed++;
      return;
    }
    const address = (offset: number): Address => frame.subarray(offset, offset + 6);
    const source = frame[1] & FLAG.fromDs ? address(AT.addr3) : (peer?.address ?? address(AT.addr2));
    this.#deliverMsdu(source, address(frame[1] & FLAG.toDs ? AT.addr3 : AT.addr1), ac, body);
  }

  #deliverMsdu(source: Address, destination: Address, ac: AccessCategory, msdu: Uint8Array): void {
    const mac = this.#mac;
    const bytes = msdu.length - LLC_SNAP_BYTES;
    if (bytes < 0 || bytes > MAX_PAYLOAD_BYTES || msdu[0] !== 0xaa) return void mac.counters.malformed++;
    // An access point sends a station's group frames on to all, the station itself included.
    if (sameAddress(source, mac.settings.address)) return;
    const packet = { source, destination, ac, etherType: (msdu[6] << 8) | msdu[7], payload: msdu.subarray(8) };
    if (mac.role === "ap" && mac.relay(packet)) return;
    mac.counters.delivered++;
    mac.events.onPacket?.(packet);
  }

  #takeManagement(frame: Uint8Array, peer: Peer | undefined, group: boolean, reception: RxPpdu): void {
    const { counters, hooks, profile } = this.#mac;
    if (!group && this.#isRepeat(frame, peer)) return this.countDuplicate();
    const message = parseManagement(frame, profile.phy === "s1g");
    if (!message) return void counters.malformed++;
    for (const hook of hooks.management) hook(message, frame, peer, reception);
  }

  #isRepeat(frame: Uint8Array, peer: Peer | undefined): boolean {
    const control = frame[22] | (frame[23] << 8);
    const stranger = (frame[14] << 24) | (frame[15] << 16) | control;
    // The frame that makes a stranger a peer may be repeated afterwards.
    const repeat = stranger === this.#lastStranger || control === peer?.lastManagement;
    if (peer) peer.lastManagement = control;
    else this.#lastStranger = stranger;
    return repeat && (frame[1] & FLAG.retry) !== 0;
  }
}
