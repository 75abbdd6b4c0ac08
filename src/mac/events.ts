// Where features attach. Each hook is a list that a feature pushes a function onto when it is installed, so what a
// board leaves out costs it nothing.
import type { Address } from "../frames/address.js";
import type { Element } from "../frames/element.js";
import type { Management } from "../frames/management.js";
import type { RxPpdu, TxPpdu } from "../lmac/lower-mac.js";
import type { TxVector } from "../phy/index.js";
import type { AccessWindow } from "./edca/exchange.js";
import type { Peer } from "./peer.js";
import type { AccessCategory } from "./scheduler.js";
import type { TidQueue } from "./tx/tid-queue.js";

/** The frames in which the two sides describe themselves. */
export type Announcement = "beacon" | "probeResponse" | "associationRequest" | "associationResponse";

export class Hooks {
  /** Rewrites a reception before anything else sees it. */
  incoming: ((reception: RxPpdu) => RxPpdu) | undefined;
  /** Sees a reception before the usual reply is chosen. Returning true says that it has been answered. */
  readonly answer: ((reception: RxPpdu, mpdus: readonly Uint8Array[]) => boolean)[] = [];
  /** Gives a frame of another protocol version a PV0 header, before anything else sees it; undefined drops it. */
  expand: ((frame: Uint8Array) => Uint8Array | undefined) | undefined;
  /** Frames of the Extension type, whose headers differ: the S1G Beacon. */
  readonly extension: ((frame: Uint8Array, reception: RxPpdu) => void)[] = [];
  /** Every PV0 frame for us or a group, repeats included. `peer` is its sender, if that is known. */
  readonly frame: ((frame: Uint8Array, peer: Peer | undefined, reception: RxPpdu) => void)[] = [];
  /** Management frames, parsed, repeats left out. */
  readonly management: ((message: Management, frame: Uint8Array, peer: Peer | undefined, reception: RxPpdu) => void)[] =
    [];

  /** Adds our elements; `peer` is the addressee of an association response. `startUs` is when a beacon will start. */
  readonly describe: ((kind: Announcement, elements: Element[], peer: Peer | undefined, startUs: number) => void)[] =
    [];
  /** The peer's elements: in an access point from its request, in a station from the response and from beacons. */
  readonly learn: ((kind: Announcement, elements: readonly Element[], peer: Peer, reception: RxPpdu) => void)[] = [];
  readonly joined: ((peer: Peer) => void)[] = [];
  readonly left: ((peer: Peer) => void)[] = [];

  /** Narrows the window in which a category may contend. Call `access.reconsider` when the answer changes unforeseen. */
  readonly gate: ((window: AccessWindow, ac: AccessCategory, nowUs: number) => void)[] = [];
  /** Asked before any PPDU other than a reply is composed; false keeps the transmitter silent. */
  readonly permit: (() => boolean)[] = [];
  /** What there is to send has changed. */
  readonly work: (() => void)[] = [];
  /** A packet has been queued. */
  readonly queued: ((queue: TidQueue) => void)[] = [];
  /** Rewrites a data MPDU on its way out. It may grow by `Mac.mpduSlackBytes`. */
  readonly mpdu: ((frame: Uint8Array, queue: TidQueue) => Uint8Array)[] = [];
  /** Fills in the fields of a vector that depend on the network; `frame` is the first MPDU. */
  readonly vector: ((vector: TxVector, peer: Peer | undefined, frame: Uint8Array) => TxVector)[] = [];
  /** One of our PPDUs has ended, other than a reply. */
  readonly sent: ((transmission: TxPpdu, startUs: number, endUs: number) => void)[] = [];
  /** The end of each call into the MAC. */
  readonly settle: (() => void)[] = [];
}

export interface ReceivedPacket {
  readonly source: Address;
  readonly destination: Address;
  readonly etherType: number;
  readonly ac: AccessCategory;
  /** A view of the frame. */
  readonly payload: Uint8Array;
}

export type PacketOutcome = "acknowledged" | "sent" | "retry-limit" | "no-peer";

/** What the MAC tells its owner. These are called from within the MAC; `send` is the only call to make from them. */
export interface MacEvents {
  onPacket?(packet: ReceivedPacket): void;
  /** Once for each packet that `send` accepted. One given up at the retry limit may still have arrived. */
  onPacketDone?(id: number, outcome: PacketOutcome): void;
  onJoined?(peer: Peer): void;
  onLeft?(peer: Peer, reason: string): void;
  /** A frame or slot of the timetable, in the TSF's low half. `actualUs` is undefined if it was missed. */
  onScheduled?(id: number, plannedUs: number, actualUs: number | undefined): void;
}
