// The multi-user access point: when it contends, and what follows what within its TXOP.
import { InputError, checkRange } from "../../../base/errors.js";
import { elapsedUs } from "../../../base/integer.js";
import { MAX_TXOP_US } from "../../../phy/he/index.js";
import type { Exchange, TxSource, TxopBudget } from "../../edca/exchange.js";
import { insertInOrder } from "../../feature.js";
import type { Peer } from "../../peers.js";
import type { AccessCategory } from "../../scheduler.js";
import { AC_BE, AC_VO, CATEGORIES } from "../../settings.js";
import type { TidQueue } from "../../tx/tid-queue.js";
import { buildAcknowledgement } from "../acknowledging.js";
import type { He } from "../he-node.js";
import { MAX_TIDS } from "../load.js";
import { MU_EDCA_UNIT_US, muEdcaElement, type MuEdcaRecord } from "../mu-edca.js";
import { Clients } from "./clients.js";
import type { MuContext, MuTxopOptions, Owed } from "./context.js";
import { muTransmission } from "./downlink.js";
import { MuExchangeBuilder, SHORTEST_US } from "./mu-exchange-builder.js";
import type { RuAssignment } from "./opportunity.js";
import { acknowledgeAll } from "./uplink.js";

/** Of those that are due together, the first goes. */
const TRIGGER_ORDER = Object.freeze(["twt", "buffer-poll", "bandwidth-query", "mu-edca-entry", "uora"] as const);
const placeOf = ({ purpose }: PeriodicTrigger): number => (purpose ? TRIGGER_ORDER.indexOf(purpose) : -1);

/** Random access that can be confined to the service periods of a broadcast TWT schedule. */
export interface RandomAccessPeriods {
  /** From now on RUs are offered only when `openPeriod` says so. Throws if a period this short holds no offer. */
  confine(durationUs: number): void;
  openPeriod(triggers: number, untilUs: number): void;
}

/** Something that the access point sends a Trigger for now and then, ahead of data. */
export interface PeriodicTrigger {
  readonly purpose?: (typeof TRIGGER_ORDER)[number];
  /** The category that contends for it; AC_BE by default. It may also go in any other's TXOP. */
  readonly ac?: AccessCategory;
  /** `busyUs` is for how long the access point has had the medium or been waiting for it. */
  isDue(busyUs: number): boolean;
  compose(budget: TxopBudget): Exchange | undefined;
}

/** With "yielding" a station seldom wins against a busy access point, but it can still contend when that is idle. */
const MU_EDCA: Readonly<Record<string, MuEdcaRecord | undefined>> = Object.freeze({
  silent: Object.freeze({ aifsn: 0, ecwMin: 4, ecwMax: 10, timer8Tu: 255 }),
  yielding: Object.freeze({ aifsn: 15, ecwMin: 9, ecwMax: 10, timer8Tu: 64 }),
});

export class MuTxop implements TxSource, MuContext {
  readonly source = "data";
  readonly he: He;
  readonly options: MuTxopOptions;
  readonly clients: Clients;
  readonly triggers: PeriodicTrigger[] = [];
  readonly muEdca: MuEdcaRecord | undefined;

  readonly holdUs: number;
  readonly builder: MuExchangeBuilder;
  uora: RandomAccessPeriods | undefined;
  /** The TXOP that is running. */
  #txop: { readonly ac: AccessCategory; readonly endUs: number } | undefined;
  #busySinceUs: number | undefined;
  #singleWasLast = false;

  constructor(he: He, given: MuTxopOptions) {
    const { edca, txQueues } = he.mac;
    const options = (this.options = { ...txQueues.scheduler.multiUser?.policy, ...given });
    const { muEdca = "off", stationRtsThresholdUs: rtsUs, txopUs = 0 } = options;
    checkRange("the access point's TXOP limit in µs", txopUs, 0, MAX_TXOP_US);
    this.he = he;
    this.clients = new Clients(he);
    this.builder = new MuExchangeBuilder(this);
    const record = (this.muEdca = typeof muEdca === "string" ? MU_EDCA[muEdca] : muEdca);
    this.holdUs = (record?.timer8Tu ?? 0) * MU_EDCA_UNIT_US;
    if (record)
      he.add({ name: "mu-txop", writeElements: (_kind, elements) => elements.push(muEdcaElement(he.mac, record)) });
    if (rtsUs !== undefined) {
      if (rtsUs & 31) throw new InputError(`the stations' RTS threshold is ${rtsUs} µs; it must be a multiple of 32`);
      he.operation.rtsThreshold32Us = checkRange("the stations' RTS threshold in µs", rtsUs, 32, 32 * 1022) >> 5;
    }
    const tidsMinus1 = MAX_TIDS - 1;
    const supported = { allAck: 1, ackEnabledAggregation: 1, bqr: 1, cascading: options.cascading ? 1 : 0 };
    Object.assign(he.capabilities.mac, supported, { rxTidsMinus1: tidsMinus1, txTidsMinus1: tidsMinus1 });
    he.capabilities.phy.fullUlMuMimo = he.antennas > 1 ? 1 : 0;
    edca.addSource(this);
  }

  addTrigger(trigger: PeriodicTrigger): void {
    insertInOrder(this.triggers, trigger, placeOf);
  }

  /** Call when a station has become reachable. */
  reconsider(): void {
    for (const ac of CATEGORIES) if (this.hasWork(ac)) this.he.mac.edca.request(ac);
  }

  hasWork(ac: AccessCategory): boolean {
    return this.#hasData(ac) || this.triggers.some((trigger) => (trigger.ac ?? AC_BE) === ac && trigger.isDue(0));
  }

  compose(budget: TxopBudget): Exchange | undefined {
    const { ac, startUs, hardUs, softUs } = budget;
    const announced = this.he.mac.edca.edcafs[ac].parameters.txopUs > 0;
    const lengthUs = announced ? softUs : Math.min(hardUs, this.options.txopUs ?? 0);
    const exchange = this.#next(budget, true);
    if (!exchange) return undefined;
    const started = (atUs: number, endUs: number): void => {
      this.#txop = { ac, endUs: (atUs + Math.min(lengthUs, hardUs - elapsedUs(atUs, startUs))) | 0 };
      this.#busySinceUs ??= atUs;
      exchange.onSent?.(atUs, endUs);
    };
    return { ...this.#continued(exchange), onSent: started };
  }

  acknowledge(owed: Owed, shares: readonly RuAssignment[] = []): Exchange | true {
    const { he, options } = this;
    if (owed.size === 0) return true;
    const cascading = options.cascading && [...owed.keys()].every(({ capabilities }) => capabilities.mac.cascading);
    const budget = cascading ? this.#rest() : undefined;
    const cascade = budget && this.builder.schedule(budget, false, owed);
    if (cascade) return cascade;
    if (options.uplinkAck !== "ofdma") return acknowledgeAll(he, owed);
    const placed = shares
      .map((share) => ({ ...share, station: share.demand.client.station }))
      .filter(({ station }) => owed.has(station));
    if (placed.length < 2 || placed[0].sharers > 1) return acknowledgeAll(he, owed);
    const users = placed.map(({ station }) => [
      buildAcknowledgement(he.mac, station.peer.address, owed.get(station) ?? [], 0),
    ]);
    const robust = placed.map((each) => ({ ...each, mcs: Math.min(each.mcs, each.demand.client.down.mcsOn(each.ru)) }));
    const transmission = muTransmission(he, robust, users, false);
    return transmission ? { transmission, finish: () => true } : acknowledgeAll(he, owed);
  }

  #hasData(ac: AccessCategory): boolean {
    return this.he.mac.txQueues.hasWork(ac) || this.builder.wantsUplink(ac);
  }

  /** What is left of the TXOP from SIFS after now, unless something more urgent waits. */
  #rest(): TxopBudget | undefined {
    const { edca, link, nowUs, profile } = this.he.mac;
    if (!this.#txop || !link.bursts || !this.he.mac.mayTransmit()) return undefined;
    const { ac, endUs } = this.#txop;
    const startUs = (nowUs + profile.sifsUs) | 0;
    const { waitUs, endWithinUs } = edca.windowAt(ac, startUs);
    const hardUs = Math.min(elapsedUs(endUs, startUs), endWithinUs);
    for (let above = ac + 1; above <= AC_VO; above++) if (edca.hasWork(above as AccessCategory)) return undefined;
    return waitUs > 0 || hardUs < SHORTEST_US ? undefined : { ac, startUs, hardUs, softUs: hardUs };
  }

  /** The same exchange, but when it has succeeded the TXOP goes on. */
  #continued(exchange: Exchange): Exchange {
    return {
      transmission: exchange.transmission,
      onSent: (startUs, endUs) => exchange.onSent?.(startUs, endUs),
      onReply: (reception) => exchange.onReply?.(reception) === true,
      finish: () => {
        const result = exchange.finish();
        const budget = result === true ? this.#rest() : undefined;
        const next = typeof result === "object" ? result : budget && this.#next(budget, false);
        if (next) return this.#continued(next);
        this.#txop = undefined;
        if (!CATEGORIES.some((ac) => this.#hasData(ac))) this.#busySinceUs = undefined;
        return result;
      },
    };
  }

  #next(budget: TxopBudget, first: boolean): Exchange | undefined {
    const { txQueues } = this.he.mac;
    const { ac, startUs, softUs, hardUs } = budget;
    const busyUs = Math.max(0, elapsedUs(startUs, this.#busySinceUs ?? startUs));
    for (const trigger of this.triggers) {
      const exchange = trigger.isDue(busyUs) ? trigger.compose(budget) : undefined;
      if (exchange) return exchange;
    }
    if (!txQueues.scheduler.multiUser) return first && txQueues.hasWork(ac) ? txQueues.compose(budget) : undefined;
    // What cannot be scheduled takes turns with what can.
    const single = this.builder.findUnschedulable(ac);
    const alone = (queue: TidQueue<Peer>): Exchange | undefined => txQueues.composeSingle({ queue }, budget);
    this.#singleWasLast = single !== undefined && !this.#singleWasLast;
    return (
      (single && this.#singleWasLast ? alone(single) : undefined) ??
      this.builder.schedule(budget, first) ??
      // One MPDU alone may pass the TXOP limit.
      (first && hardUs > softUs ? this.builder.schedule({ ...budget, softUs: hardUs }, first) : undefined) ??
      (single && alone(single))
    );
  }
}
