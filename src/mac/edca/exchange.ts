// Frame exchanges, and what runs them one at a time from the link's reports.
import { BUFFER_FOLLOW, type Loss, type RxPpdu, type TxPpdu } from "../../lmac/lower-mac.js";
import type { Mac } from "../mac.js";
import type { AccessCategory } from "../scheduler.js";

/** One PPDU of ours with the replies to it. Making one must commit to nothing: it may never be sent. */
export interface Exchange {
  readonly transmission: TxPpdu;
  /** It has gone out. */
  onSent?(startUs: number, endUs: number): void;
  /** Something came while replies were due. Returning true keeps it from being treated as a frame in its own right. */
  onReply?(reception: RxPpdu): boolean;
  /** Returns whether it succeeded, or the exchange that goes on SIFS later. */
  finish(): Exchange | boolean;
}

/** Counted from now. Gates only ever narrow it. */
export interface AccessWindow {
  /** Above 0 while it is closed; the gates are asked again after this long. */
  waitUs: number;
  startWithinUs: number;
  endWithinUs: number;
}

/** What an exchange may take, from `startUs`. */
export interface TxopBudget {
  readonly ac: AccessCategory;
  readonly startUs: number;
  /** Never to be passed. */
  readonly hardUs: number;
  /** The TXOP limit, which one MPDU alone may pass. */
  readonly softUs: number;
}

/** Something that has frames to send. */
export interface TxSource {
  hasWork(ac: AccessCategory): boolean;
  compose(budget: TxopBudget): Exchange | undefined;
}

/** The owner of one of the link's slots. */
export interface Sender {
  compose(startUs: number): Exchange | undefined;
  onStart(startUs: number): void;
  onLost(reason: Loss): void;
  /** An exchange has succeeded, and another could follow at `startUs`. */
  continueAt?(startUs: number): Exchange | undefined;
  /** The last exchange is over. */
  onEnd(succeeded: boolean): void;
}

export class FrameExchangeManager {
  readonly senders: (Sender | undefined)[] = [];
  readonly #mac: Mac;
  readonly #composed: (Exchange | undefined)[] = [];
  #owner: Sender | undefined;
  #active: Exchange | undefined;

  constructor(mac: Mac) {
    this.#mac = mac;
  }

  get busy(): boolean {
    return this.#active !== undefined || this.#composed[BUFFER_FOLLOW] !== undefined;
  }

  /** Whether a TXOP of our own is under way. */
  get holding(): boolean {
    return this.#owner !== undefined;
  }

  /** Answers the PPDU being received with an exchange that has replies of its own, outside any TXOP of ours. */
  respond(exchange: Exchange): void {
    if (!this.busy) this.#follow(exchange);
  }

  compose(buffer: number, startUs: number): TxPpdu | undefined {
    const permits = this.#mac.hooks.permit;
    const permitted = permits.length === 0 || permits.every((permit) => permit());
    const exchange = permitted ? this.senders[buffer]?.compose(startUs) : undefined;
    this.#composed[buffer] = exchange;
    return exchange?.transmission;
  }

  onSent(buffer: number, startUs: number, endUs: number): void {
    const exchange = this.#composed[buffer];
    if (!exchange) return;
    this.#composed[buffer] = undefined;
    if (buffer !== BUFFER_FOLLOW) {
      this.#owner = this.senders[buffer];
      this.#owner?.onStart(startUs);
    }
    this.#active = exchange;
    exchange.onSent?.(startUs, endUs);
    for (const hook of this.#mac.hooks.sent) hook(exchange.transmission, startUs, endUs);
    if (!exchange.transmission.awaitsReply) this.finish();
  }

  onLost(buffer: number, reason: Loss): void {
    this.#composed[buffer] = undefined;
    if (reason === "missed") this.#mac.counters.deadlinesMissed++;
    // The medium did nothing wrong, so a sequel that came too late does not widen the contention window.
    if (buffer === BUFFER_FOLLOW) this.#end(true);
    else this.senders[buffer]?.onLost(reason);
  }

  offer(reception: RxPpdu): boolean {
    return this.#active?.onReply?.(reception) === true;
  }

  finish(): void {
    const exchange = this.#active;
    if (!exchange) return;
    const { counters, link, nowUs, profile } = this.#mac;
    const result = exchange.finish();
    this.#active = undefined;
    if (typeof result !== "boolean") return this.#follow(result);
    counters.exchanges++;
    if (!result) counters.exchangesFailed++;
    const next = result && link.bursts ? this.#owner?.continueAt?.((nowUs + profile.sifsUs) | 0) : undefined;
    if (next) this.#follow(next);
    else this.#end(result);
  }

  #follow(exchange: Exchange): void {
    this.#composed[BUFFER_FOLLOW] = exchange;
    this.#mac.link.follow(exchange.transmission);
  }

  #end(succeeded: boolean): void {
    const owner = this.#owner;
    this.#owner = undefined;
    owner?.onEnd(succeeded);
  }
}
