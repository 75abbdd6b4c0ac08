// The rules by which an HE node treats PPDUs that are not for it. They are the MAC's; a link calls them as far as its
// front-end allows. None of them arms, sends or starts a timer, so they may be called from outside `Mac.act`.
import type { RxVector } from "../../hal/radio.js";
import type { TxPpdu } from "./lower-mac.js";

/** What a preamble tells. A non-HT PPDU, and one whose HE-SIG-A was lost, has colour 0 and no TXOP. */
export interface Preamble {
  readonly format: RxVector["format"];
  readonly bwMhz: number;
  readonly rssiDbm: number;
  readonly endUs: number;
  readonly color: number;
  readonly uplink: boolean;
  readonly txopUs: number | undefined;
  /** In a TB PPDU, that of the lowest subchannel. */
  readonly spatialReuse: number;
}

/** Whether a PPDU opens a TXOP, goes on with an exchange, or answers one. */
export type Turn = "first" | "follow" | "reply";

export interface VirtualCarrierSense {
  /** Whether `ignores` or `dozesThrough` can ever be true; if not, a link need not stop after HE-SIG-A. */
  readonly watchesPreambles: boolean;
  /** After HE-SIG-A: whether to drop the PPDU and count the medium as idle. */
  ignores(preamble: Preamble): boolean;
  /** Whether to sleep until it ends. `forOthers` says that HE-SIG-B or a first MPDU has named someone else. */
  dozesThrough(preamble: Preamble, forOthers: boolean): boolean;
  /** A PPDU has ended; `frame` is an MPDU of it, if one was read. `holding` says that we wait for a reply. */
  onHeard(preamble: Preamble, frame: Uint8Array | undefined, holding: boolean): void;
  /** How much longer the medium is reserved: for backoff, and for the answer to our own network's Trigger. */
  navUs(nowUs: number): number;
  basicNavUs(nowUs: number): number;
  /** The PPDU as it must go on the air. */
  outgoing(transmission: TxPpdu, turn: Turn, nowUs: number): TxPpdu;
}
