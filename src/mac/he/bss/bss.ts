import { checkOneOf, checkRange } from "../../../base/errors.js";
import { addressKey, hasAddress, isGroupAddress } from "../../../frames/address.js";
import { EXTENDED_CAPABILITIES } from "../../../frames/elements.js";
import { AT, KIND, TYPE, durationOf, headerBytes } from "../../../frames/header.js";
import type { TxPpdu } from "../../../lmac/lower-mac.js";
import { Navs } from "../../../lmac/two-navs.js";
import type { Preamble, Turn, VirtualCarrierSense } from "../../../lmac/virtual-carrier-sense.js";
import { MAX_TXOP_US } from "../../../phy/he/index.js";
import type { TxVector } from "../../../phy/index.js";
import type { Mac } from "../../mac.js";
import type { He } from "../index.js";

export const MAX_COLOR = 63;

export interface BssOptions {
  /** In an access point: 1 (default) to 63. */
  readonly color?: number;
  /** 2 by default. 1 behaves as before HE, for comparison. */
  readonly navs?: number;
  /** False leaves the TXOP field of HE-SIG-A unspecified, for comparison. */
  readonly txopField?: boolean;
}

/** Whose a PPDU is (26.2.2). */
export type Origin = "intra" | "inter" | "unknown";

export class BssHooks {
  /** Asked of an inter-BSS PPDU after HE-SIG-A. */
  readonly ignores: ((preamble: Preamble) => boolean)[] = [];
  /** Asked of an intra-BSS PPDU. */
  dozesThrough: ((preamble: Preamble, forOthers: boolean) => boolean) | undefined;
  /** Each inter-BSS PPDU that has ended. Returning true keeps it from setting the NAV. */
  readonly foreign: ((preamble: Preamble, frame: Uint8Array | undefined) => boolean)[] = [];
  readonly outgoing: ((transmission: TxPpdu, turn: Turn, nowUs: number) => TxPpdu)[] = [];
}

/** A node's knowledge of which PPDUs are its own network's, and the virtual carrier sense that follows from it. */
export class Bss implements VirtualCarrierSense {
  readonly he: He;
  readonly mac: Mac;
  readonly hooks = new BssHooks();
  readonly navs: Navs;
  /** The colour in use, which during a change is not yet the one announced; 0 outside a network. */
  color = 0;
  /** Set while another network has the same colour. Colours then tell nothing. */
  colorDisabled = false;
  /** The bits of an address's last byte in which the members of our multiple BSSID set differ. */
  setMask = 0;
  /** Whether OBSS-PD is in force, and whether PSR opportunities are taken. */
  reusing = false;
  takesPsr = false;
  /** A reservation that spatial reuse lets us contend through, but not answer a Trigger in. */
  readonly waived: Navs;
  /** The end of the address of whoever last reserved the medium in our network. */
  #holder = -1;
  #extended: Uint8Array | undefined;

  constructor(he: He, { color = 1, navs = 2, txopField = true }: BssOptions) {
    const { hooks, nowUs, role } = he.mac;
    this.he = he;
    this.mac = he.mac;
    this.navs = new Navs(checkOneOf("the number of NAVs", navs, [1, 2]) === 1, nowUs);
    this.waived = new Navs(false, nowUs);
    if (role === "ap") this.color = he.operation.color = checkRange("the BSS colour", color, 1, MAX_COLOR);
    if (role === "station") {
      hooks.learn.push(() => this.adoptColor());
      hooks.left.push(() => (this.color = 0));
    }
    hooks.vector.push((vector, _peer, frame) => this.#mark(vector, txopField ? frame : undefined));
  }

  get watchesPreambles(): boolean {
    return this.reusing || this.takesPsr || this.hooks.dozesThrough !== undefined;
  }

  /** Starts to use the colour of the HE Operation element. */
  adoptColor(): void {
    this.color = this.he.operation.color ?? 0;
    this.colorDisabled = this.he.operation.colorDisabled === 1;
  }

  /** Sets a bit of the Extended Capabilities element. */
  announce(bit: number): void {
    if (!this.#extended) {
      const body = (this.#extended = new Uint8Array(11));
      this.mac.hooks.describe.push((_kind, elements) => elements.push({ id: EXTENDED_CAPABILITIES.id, body }));
    }
    this.#extended[bit >> 3] |= 1 << (bit & 7);
  }

  /** Whether the address at `offset` is our BSSID, or another of its multiple BSSID set. */
  isOurs(frame: Uint8Array, offset: number): boolean {
    const { bssid } = this.mac.linkSettings;
    if (!bssid || (frame[offset + 5] ^ bssid[5]) & ~this.setMask) return false;
    for (let i = 4; i >= 0; i--) if (frame[offset + i] !== bssid[i]) return false;
    return true;
  }

  /** Addresses count for more than the colour, which two networks may share. */
  originOf({ color }: Preamble, frame?: Uint8Array): Origin {
    if (!this.mac.linkSettings.bssid) return "unknown";
    const length = frame ? headerBytes(frame) : 0;
    if (frame && length > 0) {
      if (this.isOurs(frame, AT.addr1) || (length >= 16 && this.isOurs(frame, AT.addr2))) return "intra";
      if (length < 16 && addressKey(frame, AT.addr1) === this.#holder) return "intra";
      const wildcard = (frame[0] & TYPE.mask) === TYPE.management && isGroupAddress(frame, AT.addr3);
      if (length >= 16 && !wildcard) return "inter";
    }
    if (color === 0 || this.color === 0 || this.colorDisabled) return "unknown";
    return color === this.color ? "intra" : "inter";
  }

  ignores(preamble: Preamble): boolean {
    return this.originOf(preamble) === "inter" && this.hooks.ignores.some((ignores) => ignores(preamble));
  }

  dozesThrough(preamble: Preamble, forOthers: boolean): boolean {
    return this.originOf(preamble) === "intra" && this.hooks.dozesThrough?.(preamble, forOthers) === true;
  }

  onHeard(preamble: Preamble, frame: Uint8Array | undefined, holding: boolean): void {
    const origin = this.originOf(preamble, frame);
    const intra = origin === "intra";
    const { endUs } = preamble;
    let waived = false;
    if (origin === "inter") for (const hook of this.hooks.foreign) waived = hook(preamble, frame) || waived;
    if (frame?.[0] === KIND.cfEnd) return this.navs.reset(intra, endUs);
    if (waived || (intra && holding)) return;
    if (!frame) return this.navs.extend(intra, endUs, preamble.txopUs ?? 0);
    const { address, ackUs, sifsUs } = this.mac.linkSettings;
    if (hasAddress(frame, AT.addr1, address)) return;
    if (intra && frame.length >= 16 && frame[0] !== KIND.blockAck) this.#holder = addressKey(frame, AT.addr2);
    // A PS-Poll has an AID where the Duration would be, and reserves the time for an Ack.
    const durationUs = frame[0] === KIND.psPoll ? sifsUs + ackUs : frame[3] & 0x80 ? 0 : durationOf(frame);
    this.navs.extend(intra, endUs, durationUs);
  }

  navUs(nowUs: number): number {
    return this.navs.eitherUs(nowUs);
  }

  basicNavUs(nowUs: number): number {
    return Math.max(this.navs.basicUs(nowUs), this.waived.basicUs(nowUs));
  }

  outgoing(transmission: TxPpdu, turn: Turn, nowUs: number): TxPpdu {
    const steps = this.hooks.outgoing;
    let shaped = transmission;
    for (let i = 0; i < steps.length; i++) shaped = steps[i](shaped, turn, nowUs);
    return shaped;
  }

  /** The TXOP field repeats the Duration for those who cannot read the frames (26.11.5). */
  #mark(vector: TxVector, frame: Uint8Array | undefined): TxVector {
    if (vector.format === "non-ht" || vector.format === "s1g") return vector;
    const stated = frame !== undefined && frame.length >= 10 && frame[0] !== KIND.psPoll;
    const txopUs = stated ? Math.min(durationOf(frame), MAX_TXOP_US) : undefined;
    return Object.assign({}, vector, { bssColor: this.color, txopUs });
  }
}
