import { elapsedUs } from "../../base/integer.js";
import type { Element } from "../../frames/element.js";
import { STATUS, type Management } from "../../frames/management.js";
import type { Mac } from "../mac.js";
import type { Peer } from "../peer.js";
import { CATEGORY_OF_TID, NO_THRESHOLD } from "../settings.js";
import type { Timer } from "../timers.js";
import type { TidQueue } from "../tx/tid-queue.js";

/** How long a flow stands still for the ADDBA Response, and how long after a failure it may ask again. */
const RESPONSE_WAIT_SLOTS = 10_000;
const PAUSE_SLOTS = 20_000;

/** Block Ack sessions (10.25): opened for a flow once packets queue up in it, and accepted from peers. */
export class BlockAckOriginator {
  /** What features add to an ADDBA Request or, given the request's elements, to the response. */
  elementsFor: ((peer: Peer, asked?: readonly Element[]) => Element[]) | undefined;
  readonly #mac: Mac;
  readonly #timer: Timer;
  /** Flows that wait for a response or for their pause to end, each with when it began. */
  readonly #pending = new Map<TidQueue, number>();

  constructor(mac: Mac) {
    this.#mac = mac;
    this.#timer = mac.timers.create(() => this.#expire());
    mac.hooks.queued.push((queue) => this.consider(queue));
    mac.hooks.management.push((message, _frame, peer) => peer && this.#onManagement(message, peer));
    mac.hooks.left.push((peer) => peer.queues.forEach((queue) => queue && this.#pending.delete(queue)));
  }

  /** Whether a response is due, for which a station must stay awake. */
  get awaiting(): boolean {
    for (const queue of this.#pending.keys()) if (queue.agreement === "opening") return true;
    return false;
  }

  get allowed(): boolean {
    const { aggregation, fragmentThreshold } = this.#mac.settings;
    return aggregation && fragmentThreshold >= NO_THRESHOLD;
  }

  consider(queue: TidQueue): void {
    if (queue.agreement !== "open" && queue.packets > 1 && this.allowed) this.open(queue);
  }

  /** Asks only while no MPDU is under way, so that both ends agree on where the session starts. */
  open(queue: TidQueue): void {
    const { station, tid, agreement } = queue;
    const settled = agreement === "none" || (agreement === "failed" && !this.#pending.has(queue));
    if (!settled || queue.numbered.length > 0 || !station.ackFormat || station.dozing) return;
    const { management, txQueues, settings } = this.#mac;
    const bufferSize = Math.min(settings.limits.window, station.ackFormat.window);
    const fields = { token: 1 + tid, amsdu: 1, immediate: 1, tid, bufferSize, startSequence: queue.nextSequence };
    const queued = management.send(
      "addbaRequest",
      station.address,
      fields,
      this.elementsFor?.(station),
      (acknowledged) => {
        if (queue.agreement !== "opening") return;
        if (acknowledged) this.#watch(queue);
        else this.#fail(queue);
      },
    );
    if (!queued) return;
    queue.agreement = "opening";
    txQueues.update(queue);
  }

  #onManagement(message: Management, peer: Peer): void {
    if (message.type === "addbaRequest") return this.#accept(message, peer);
    if (message.type !== "addbaResponse" && message.type !== "delba") return;
    const { tid } = message.fields;
    if (message.type === "delba" && message.fields.initiator) return peer.rxStreams[tid]?.setAgreement(0, 0);
    const queue = peer.queues[CATEGORY_OF_TID[tid & 7]];
    if (queue?.tid !== tid || queue.agreement === "none") return;
    if (message.type === "delba" || message.fields.status !== STATUS.success) return this.#fail(queue);
    const { limits } = this.#mac.settings;
    this.#pending.delete(queue);
    queue.agreement = "open";
    queue.window = Math.max(1, Math.min(message.fields.bufferSize, limits.window, peer.ackFormat?.window ?? 1));
    queue.amsduAllowed = message.fields.amsdu === 1;
    this.#mac.txQueues.update(queue);
  }

  #accept({ fields, elements }: Management<"addbaRequest">, peer: Peer): void {
    const { rxPath, management, settings } = this.#mac;
    const { token, tid, amsdu, startSequence } = fields;
    const bufferSize = Math.min(fields.bufferSize || settings.limits.window, settings.limits.window);
    const stream = settings.aggregation && tid < 8 && fields.immediate === 1 ? rxPath.streamOf(peer, tid) : undefined;
    stream?.setAgreement(bufferSize, startSequence);
    const status = stream ? STATUS.success : STATUS.declined;
    management.send(
      "addbaResponse",
      peer.address,
      { token, status, amsdu, immediate: 1, tid, bufferSize },
      this.elementsFor?.(peer, elements),
    );
  }

  #fail(queue: TidQueue): void {
    queue.agreement = "failed";
    queue.window = 0;
    this.#watch(queue);
    this.#mac.txQueues.update(queue);
  }

  #watch(queue: TidQueue): void {
    const { nowUs, peers, profile } = this.#mac;
    if (peers.withAid(queue.station.aid) !== queue.station) return;
    this.#pending.set(queue, nowUs);
    if (!this.#timer.running) this.#timer.startAt(nowUs + RESPONSE_WAIT_SLOTS * profile.slotUs);
  }

  #expire(): void {
    const { nowUs, profile } = this.#mac;
    for (const [queue, sinceUs] of this.#pending) {
      const opening = queue.agreement === "opening";
      if (elapsedUs(nowUs, sinceUs) < (opening ? RESPONSE_WAIT_SLOTS : PAUSE_SLOTS) * profile.slotUs) continue;
      if (opening) this.#fail(queue);
      else this.#pending.delete(queue);
    }
    if (this.#pending.size > 0) this.#timer.startAt(nowUs + RESPONSE_WAIT_SLOTS * profile.slotUs);
  }
}
