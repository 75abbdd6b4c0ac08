/**
 * The scheduler interface. EDCA decides when a node may send; its scheduler decides what. The same module runs in
 * the simulator and on a board, so it must keep to integers and should allocate little.
 */
import type { MultiUserScheduler } from "./multi-user-scheduler.js";
import type { AccessCategory, StationView } from "./station-view.js";

export type { AccessCategory, StationView };

/** The packets that wait for one station in one access category. */
export interface QueueView {
  readonly station: StationView;
  readonly packets: number;
  readonly bytes: number;
  /** When the first of them was queued. */
  readonly oldestUs: number;
  /** When it is due; about 18 minutes after `oldestUs` if the sender named no deadline. */
  readonly deadlineUs: number;
}

export interface Opportunity {
  readonly nowUs: number;
  readonly ac: AccessCategory;
  /** What the whole exchange may take, its acknowledgement included. */
  readonly budgetUs: number;
  /** The queues that can be served now, the one that has waited longest for its turn first. */
  readonly queues: readonly QueueView[];
}

/** One PPDU for one station. */
export interface SingleUser {
  readonly queue: QueueView;
  /** In place of rate control's choice. */
  readonly mcs?: number;
  /** Limits on the aggregate. One MPDU is always sent. */
  readonly maxPackets?: number;
  readonly maxUs?: number;
}

export type Decision = SingleUser;

export interface Scheduler {
  /**
   * Returns what to send next, or nothing to pass. A PPDU is armed ahead and chosen again when the queues change, so
   * not every decision is carried out: keep accounts in `onServed`, not here.
   */
  schedule(opportunity: Opportunity): Decision | undefined;
  /** An HE access point asks this in place of `schedule`, for all that multi-user PPDUs can carry. */
  readonly multiUser?: MultiUserScheduler;
  /** An exchange with a station has ended, having taken `airtimeUs` and delivered `bytes`. */
  onServed?(station: StationView, airtimeUs: number, bytes: number): void;
}

/** What a scheduler's module exports by default. */
export type SchedulerFactory = () => Scheduler;
