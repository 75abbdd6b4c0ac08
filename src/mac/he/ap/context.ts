// What the parts of a multi-user access point share.
import type { AckRecord } from "../../../frames/block-ack.js";
import type { Exchange } from "../../edca/exchange.js";
import type { MultiUserPolicy } from "../../multi-user-scheduler.js";
import type { He } from "../he-node.js";
import type { MuEdcaRecord } from "../mu-edca.js";
import type { HePeer } from "../peer.js";
import type { Clients } from "./clients.js";
import type { RuAssignment } from "./opportunity.js";

/**
 * How stations are asked to acknowledge: by a Trigger in each A-MPDU, by a TRS Control in each frame, by one MU-BAR
 * afterwards, or one after another. The last two need Block Ack agreements, and give way to the first without.
 */
export type DownlinkAck = "trigger" | "trs" | "mu-bar" | "sequential";

export interface MuTxopOptions extends Omit<MultiUserPolicy, "muEdca"> {
  readonly muEdca?: MultiUserPolicy["muEdca"] | MuEdcaRecord;
  readonly downlinkAck?: DownlinkAck;
  /** One Multi-STA BlockAck for all (default), or an MU PPDU with an acknowledgement for each. */
  readonly uplinkAck?: "multi-sta" | "ofdma";
  /** Lets one A-MPDU carry an acknowledgement, data and, downlink, the next Trigger. */
  readonly cascading?: boolean;
  /** Opens every TXOP with MU-RTS/CTS. Otherwise only an MU PPDU above the RTS threshold has it. */
  readonly muRts?: boolean;
  /** Stations must protect exchanges of this length and more with RTS/CTS. A multiple of 32. */
  readonly stationRtsThresholdUs?: number;
}

/** A multi-user exchange that has been composed. */
export interface Planned {
  readonly exchange: Exchange;
  readonly stations: readonly HePeer[];
  readonly airtimeUs: number;
  /** Of the PSDUs that we send. */
  readonly longestBytes: number;
  /** It could not start, for want of a CTS. */
  fail(): void;
}

/** The acknowledgements that each station is owed for its TB PPDU. */
export type Owed = Map<HePeer, readonly AckRecord[]>;

/** What the exchanges need of the `MuTxop` that they run in. */
export interface MuContext {
  readonly he: He;
  readonly options: MuTxopOptions;
  readonly clients: Clients;
  /** For how long a triggered station keeps to the MU EDCA parameters. */
  readonly holdUs: number;
  /** What follows TB PPDUs that came on these RUs: their acknowledgement, in a cascade with more data. */
  acknowledge(owed: Owed, shares?: readonly RuAssignment[]): Exchange | true;
}
