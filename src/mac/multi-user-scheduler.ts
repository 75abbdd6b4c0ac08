/**
 * The part of the scheduler interface that an HE access point uses. The scheduler sees both directions at once and
 * chooses the stations, their resource units and MCSs, and the length. The MAC makes the Triggers and acknowledgements.
 */
import type { Ru } from "../phy/he/index.js";
import type { AccessCategory, StationView } from "./station-view.js";

/** What waits for one station or, as far as its reports tell, in one. */
export interface Demand {
  readonly station: StationView;
  /** The A-MPDU that would hold its first packet, and the one that would hold all that one PPDU may carry. */
  readonly packetBytes: number;
  readonly bytes: number;
  /** When the first packet was queued and is due. Uplink, when it was reported or last served; there is no deadline. */
  readonly oldestUs: number;
  readonly deadlineUs: number;
  /** Whether it can share the whole channel with others by MU-MIMO. */
  readonly sharesRu: boolean;
  /** Whether `mcsOn` may differ between RUs of one size. */
  readonly selective: boolean;
  /** The MCS that should get through on this RU, with so many stations in it; -1 if it cannot use the RU. */
  mcsOn(ru: Ru, sharers?: number): number;
}

/** One direction, with what an exchange costs there: `fixedUs + perUserUs * users + symbolNs * symbols / 1000`. */
export interface Side {
  readonly direction: "down" | "up";
  /** The one that has waited longest for its turn first. */
  readonly demands: readonly Demand[];
  /** Channel access, preambles, Trigger and acknowledgement. */
  readonly fixedUs: number;
  readonly perUserUs: number;
  /** In place of both for one station on the whole channel, which downlink is an HE SU PPDU. */
  readonly singleUs: number;
  /** More for each further station in an RU. */
  readonly perStreamUs: number;
  readonly symbolNs: number;
  /** The most that the PPDU and the TXOP allow. */
  readonly maxSymbols: number;
  /** What the MAC adds to each station's A-MPDU in an MU PPDU. */
  readonly extraBytes: number;
}

export interface MultiUserOpportunity {
  readonly nowUs: number;
  readonly ac: AccessCategory;
  readonly bwMhz: number;
  /** How many stations can share an RU. */
  readonly antennas: number;
  /** At least one of them has a demand. */
  readonly down: Side;
  readonly up: Side;
}

export interface Grant {
  readonly demand: Demand;
  /** Grants that name the same RU share it by MU-MIMO. */
  readonly ru: Ru;
  /** By default `demand.mcsOn`. */
  readonly mcs?: number;
}

export interface MultiUserDecision {
  /** All from one side. */
  readonly grants: readonly Grant[];
  /** The most data symbols to use; by default `maxSymbols`. The PPDU is no longer than what it carries. */
  readonly symbols?: number;
}

/** How a scheduler would have the access point behave around its decisions. The node's own options come first. */
export interface MultiUserPolicy {
  /** The access point's own TXOP limit in categories for which it announces none; 0 for one exchange. */
  readonly txopUs?: number;
  /** For stations that have been triggered: whether they stop contending, or only let the access point go first. */
  readonly muEdca?: "silent" | "yielding" | "off";
  /** Stations that have reported fewer packets than this, counting up to four each, are left to contend. */
  readonly minUplinkPackets?: number;
}

export interface MultiUserScheduler {
  readonly policy?: MultiUserPolicy;
  /** As with `Scheduler.schedule`, not every decision is carried out, and nothing passes. */
  schedule(opportunity: MultiUserOpportunity): MultiUserDecision | undefined;
}
