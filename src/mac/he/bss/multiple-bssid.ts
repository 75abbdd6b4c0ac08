// Multiple BSSID (11.1.3.8): several networks behind one beacon. The access point keeps one MAC, with one set of AIDs,
// one TIM and one scheduler, and each frame is given its network's BSSID on the way out and loses it on the way in.
import { InputError, checkRange } from "../../../base/errors.js";
import { addressKey, hasAddress, isGroupAddress, type Address } from "../../../frames/address.js";
import { element, type Element } from "../../../frames/element.js";
import {
  MULTIPLE_BSSID,
  MULTIPLE_BSSID_INDEX,
  NONTRANSMITTED_CAPABILITY,
  nontransmittedBssid,
} from "../../../frames/elements.js";
import { AT, HEADER_BYTES, KIND, TYPE } from "../../../frames/header.js";
import { TIM_ID } from "../../../frames/tim.js";
import type { RxPpdu, TxPpdu } from "../../../lmac/lower-mac.js";
import type { Announcement, Services } from "../../feature.js";
import { checkSsid } from "../../mlme/access-point.js";
import { CAPABILITIES, ssidElement } from "../../mlme/announcements.js";
import type { ApNode } from "../../node.js";
import type { Peer } from "../../peers.js";
import type { TidQueue } from "../../tx/tid-queue.js";
import type { HeFeature } from "../feature.js";
import type { Bss } from "./bss.js";
import { MULTIPLE_BSSID_CAPABILITY } from "./nontransmitted.js";

export const MAX_NONTRANSMITTED = 31;
/** Five profiles with the longest SSID fill an element. */
const PROFILES_PER_ELEMENT = 5;
/** Stations that are joining, of which the latest are remembered. */
const MAX_STRANGERS = 32;

export class MultipleBssid implements HeFeature {
  readonly name = "multiple-bssid";
  readonly services: Services = {
    readdress: (reception) => this.#incoming(reception),
    ssidsFor: (station) => (station ? [this.#ssids[this.#indexOf(station, 0)]] : this.#ssids),
  };
  /** By BSSID index; 0 is the transmitted one. */
  readonly bssids: readonly Address[];
  readonly #ssids: readonly Uint8Array[];
  readonly #bss: Bss;
  readonly #indicator: number;
  readonly #members = new Map<Peer, number>();
  readonly #strangers = new Map<number, number>();

  constructor(bss: Bss, { ap }: ApNode, ssids: readonly Uint8Array[]) {
    const { mac } = bss;

    checkRange("the number of further SSIDs", ssids.length, 1, MAX_NONTRANSMITTED);
    this.#bss = bss;
    this.#ssids = [ap.ssid, ...ssids.map(checkSsid)];
    this.#indicator = 32 - Math.clz32(ssids.length);
    this.bssids = this.#ssids.map((_, index) => nontransmittedBssid(mac.settings.address, this.#indicator, index));
    bss.setMask = (1 << this.#indicator) - 1;
    bss.announce(MULTIPLE_BSSID_CAPABILITY);
    mac.configureLink({ aliases: this.bssids.slice(1) });
    bss.he.add(this);
  }

  /** The lowest bits of the TIM stand for the networks' group traffic. */
  allowsAid(aid: number): boolean {
    return aid > this.#bss.setMask;
  }

  readElements(_kind: Announcement, _elements: readonly Element[], peer: Peer): void {
    this.#members.set(peer, this.#indexOf(peer.address, 0));
  }

  onDisassociated(peer: Peer): void {
    this.#members.delete(peer);
  }

  /** The network of the station whose address is at `offset`. */
  #indexOf(bytes: Uint8Array, offset: number): number {
    const peer = this.#bss.mac.peers.find(bytes, offset);
    return (peer && this.#members.get(peer)) ?? this.#strangers.get(addressKey(bytes, offset)) ?? 0;
  }

  /** Which of our BSSIDs is at `offset`; -1 for none. */
  #bssidAt(frame: Uint8Array, offset: number): number {
    if (!this.#bss.isOurs(frame, offset)) return -1;
    const index = (frame[offset + 5] - this.bssids[0][5]) & this.#bss.setMask;
    return index < this.bssids.length ? index : -1;
  }

  writeElements(kind: Announcement, elements: Element[]): void {
    if (kind !== "beacon" && kind !== "probeResponse") return;
    const at = elements.findIndex(({ id }) => id === TIM_ID);
    const dtim = at < 0 ? {} : { dtimCount: elements[at].body[0], dtimPeriod: elements[at].body[1] };
    if (at >= 0) elements[at] = this.#widen(elements[at].body);
    const profiles = this.#ssids.map((ssid, index) => [
      element(NONTRANSMITTED_CAPABILITY, { capability: CAPABILITIES }),
      ssidElement(ssid),
      element(MULTIPLE_BSSID_INDEX, { index, ...dtim }),
    ]);
    for (let first = 1; first < profiles.length; first += PROFILES_PER_ELEMENT) {
      const some = profiles.slice(first, first + PROFILES_PER_ELEMENT);
      elements.push(element(MULTIPLE_BSSID, { maxBssidIndicator: this.#indicator, profiles: some }));
    }
  }

  /** The TIM from its first byte on (method A of 9.4.2.5.1). The networks share a queue, so all have group traffic or none. */
  #widen(tim: Uint8Array): Element {
    const skipped = tim[2] & ~1;
    const body = new Uint8Array(Math.max(tim.length + skipped, 4 + (this.#bss.setMask >> 3)));
    body.set([tim[0], tim[1], tim[2] & 1]);
    body.set(tim.subarray(3), 3 + skipped);
    for (let index = 1; tim[2] & 1 && index < this.bssids.length; index++) body[3 + (index >> 3)] |= 1 << (index & 7);
    return { id: TIM_ID, body };
  }

  /** Our own group packets go to every network. One that is relayed stays in its sender's. */
  onQueued({ ac, station, waiting }: TidQueue<Peer>): void {
    const packet = waiting[waiting.length - 1];
    if (station !== this.#bss.mac.groupPeer || this.#bssidAt(packet.source, 0) !== 0) return;
    for (const source of this.bssids.slice(1)) {
      this.#bss.mac.txQueues.enqueue(station, ac, { ...packet, id: undefined, source });
    }
  }

  #incoming(reception: RxPpdu): RxPpdu {
    let changed = false;
    const mpdus = reception.mpdus.map((frame) => {
      const index = frame.length >= HEADER_BYTES.oneAddress ? this.#bssidAt(frame, AT.addr1) : -1;
      if (index >= 0 && frame[AT.kind] === KIND.authentication) this.#remember(frame, index);
      if (index <= 0) return frame;
      changed = true;
      return this.#readdressed(frame, AT.addr1, this.bssids[0]);
    });
    return changed ? { ...reception, mpdus } : reception;
  }

  #remember(frame: Uint8Array, index: number): void {
    const { mac } = this.#bss;
    const strangers = this.#strangers;
    const key = addressKey(frame, AT.addr2);
    const peer = mac.peers.find(frame, AT.addr2);
    if (peer && this.#members.get(peer) !== index) mac.removePeer(peer, "it moved to another of our networks");
    strangers.delete(key);
    for (const oldest of strangers.keys()) if (strangers.size >= MAX_STRANGERS) strangers.delete(oldest);
    strangers.set(key, index);
  }

  shapePpdu(transmission: TxPpdu): TxPpdu {
    const users = transmission.users.map((mpdus) =>
      mpdus.map((frame) => {
        const index =
          frame.length >= HEADER_BYTES.twoAddresses && frame[AT.kind] !== KIND.probeResponse
            ? this.#networkFor(frame)
            : 0;
        return index > 0 ? this.#readdressed(frame, AT.addr2, this.bssids[index]) : frame;
      }),
    );
    return { ...transmission, users };
  }

  /** Control frames for several stations keep the transmitted BSSID, which all of them accept. */
  #networkFor(frame: Uint8Array): number {
    if (!isGroupAddress(frame, AT.addr1)) return this.#indexOf(frame, AT.addr1);
    if ((frame[AT.kind] & TYPE.mask) !== TYPE.data) return 0;
    const own = this.#bssidAt(frame, AT.addr3);
    return own >= 0 ? own : this.#indexOf(frame, AT.addr3);
  }

  /** A copy with another BSSID at `offset`, and in the third address too if that had the same. */
  #readdressed(frame: Uint8Array, offset: number, bssid: Address): Uint8Array {
    const copy = frame.slice();
    const hasThird = (frame[AT.kind] & TYPE.mask) !== TYPE.control && frame.length >= HEADER_BYTES.threeAddresses;
    if (hasThird && hasAddress(frame, AT.addr3, frame.subarray(offset, offset + 6))) copy.set(bssid, AT.addr3);
    copy.set(bssid, offset);
    return copy;
  }
}

/** `ssids` are those of the nontransmitted BSSIDs. Install it before any station joins. */
export function installMultipleBssid(bss: Bss, ssids: readonly Uint8Array[]): MultipleBssid {
  const { node } = bss.he;
  if (node.role !== "ap") throw new InputError(`a ${node.role} cannot have further SSIDs; only an access point can`);
  return new MultipleBssid(bss, node, ssids);
}
