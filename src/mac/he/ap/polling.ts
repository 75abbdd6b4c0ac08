// The Triggers that only ask: BSRP or NFRP for who has something to send, and BQRP for which subchannels are free.
import { checkRange } from "../../../base/errors.js";
import { divCeil, divFloor, elapsedUs } from "../../../base/integer.js";
import { BROADCAST } from "../../../frames/address.js";
import { MAX_POWER_RSSI, TRIGGER_TYPE } from "../../../frames/trigger.js";
import { FEEDBACK_TONE_SETS_PER_20_MHZ } from "../../../phy/he/arrangement.js";
import { RU_SIZES, feedbackVector, layoutHe, listRus, ruCount } from "../../../phy/he/index.js";
import type { Exchange, TxopBudget } from "../../edca/exchange.js";
import type { Feature } from "../../feature.js";
import type { Peer } from "../../peers.js";
import { AC_BE } from "../../settings.js";
import { FOREVER_US, type Timer } from "../../timers.js";
import { REPORT_BYTES } from "../buffer-status-report.js";
import type { He } from "../he-node.js";
import { targetRssiDbm } from "../power.js";
import type { Client } from "./clients.js";
import type { MuTxop, PeriodicTrigger } from "./mu-txop.js";
import {
  commonInfo,
  solicit,
  triggerExchange,
  triggerPpdu,
  type Answers,
  type Invitation,
  type Solicitation,
} from "./trigger.js";

export interface PollingOptions {
  /** How stations that hold back under MU EDCA are asked for their queues: "bsrp" (default), "nfrp" or "off". */
  readonly poll?: "bsrp" | "nfrp" | "off";
  /** Asks every station this often which 20 MHz subchannels it finds free. */
  readonly bandwidthQueryUs?: number;
}

/** A station that has run dry is asked after the first of these, and then half as often each time up to the second. */
const FIRST_GAP_US = 2000;
const LAST_GAP_US = 16_000;
/** For one that is not under MU EDCA. */
const FREE_GAP_US = 512_000;
const MAX_REPORT_MCS = 5;
/** What a feedback NDP's two answers stand for: up to the default threshold of 256 bytes, and more. */
const FEEDBACK_BYTES: readonly number[] = Object.freeze([256, 1508]);

/** Undefined if it would not fit the budget. */
export function askWithin(
  he: He,
  solicitation: Solicitation,
  { hardUs }: TxopBudget,
  answers: Answers,
): Exchange | undefined {
  const { transmission, airtimeUs } = triggerPpdu(he, solicitation, 0);
  return airtimeUs > hardUs ? undefined : triggerExchange(he, transmission, answers);
}

/** Room for `bytes` for as many of the clients as fit, in their order, on the widest RUs of which there are enough. */
export function inviteEqually({ mac }: He, clients: readonly Client[], bytes: number): Invitation[] {
  const { bwMhz } = mac.profile;
  const narrow = clients.some(({ up }) => up.selective);
  const sizes = RU_SIZES.filter((tones) => ruCount(bwMhz, tones) >= clients.length && tones <= (narrow ? 26 : 242));
  const free = listRus(bwMhz, sizes.pop() ?? 26);
  const invitations: Invitation[] = [];
  for (const { station, up } of clients) {
    const at = free.findIndex((ru) => up.mcsOn(ru) >= 0);
    if (at < 0) continue;
    const [ru] = free.splice(at, 1);
    invitations.push({ station, ru, mcs: Math.min(MAX_REPORT_MCS, up.mcsOn(ru)), bytes });
  }
  return invitations;
}

/**
 * Finds out when a station has something to send again. One that can contend speaks for itself, and is asked only while
 * the access point keeps the medium; one that MU EDCA has silenced is always asked.
 */
class BufferPoll implements PeriodicTrigger, Feature {
  readonly name = "buffer-poll";
  readonly purpose = "buffer-poll";
  readonly #muTxop: MuTxop;
  readonly #byNdp: boolean;
  readonly #timer: Timer;
  readonly #idle = new Map<Client, { dueUs: number; gapUs: number }>();
  /** Nothing is due before this. */
  #quietUntilUs: number | undefined;

  constructor(muTxop: MuTxop, byNdp: boolean) {
    const { clients, he } = muTxop;
    const { edca, timers } = he.mac;
    this.#muTxop = muTxop;
    this.#byNdp = byNdp;
    this.#timer = timers.create(() => edca.request(AC_BE));
    he.add(this);
    clients.onChange.push((client) => {
      const gapUs = client.isHeldAt(he.mac.nowUs) ? FIRST_GAP_US : FREE_GAP_US;
      if (!client.idle) this.#idle.delete(client);
      else if (gapUs < (this.#idle.get(client)?.gapUs ?? FOREVER_US) >> 3) this.#postpone(client, gapUs);
    });
  }

  onAssociated(peer: Peer): void {
    const { clients, he } = this.#muTxop;
    const station = he.peerOf(peer);
    if (station) this.#postpone(clients.of(station), 0, FREE_GAP_US >> 2);
  }

  isDue(busyUs: number): boolean {
    const { clients, he, muEdca } = this.#muTxop;
    const { nowUs, txQueues } = he.mac;
    const busy = busyUs >= FIRST_GAP_US;
    const silences = muEdca?.aifsn === 0;
    if (!txQueues.scheduler.multiUser || (!busy && !silences)) return false;
    if (this.#quietUntilUs !== undefined && elapsedUs(this.#quietUntilUs, nowUs) >>> 0 < FREE_GAP_US) return false;
    let nextUs = LAST_GAP_US;
    let anySilenced = false;
    for (const [client, { dueUs }] of this.#idle) {
      const waitUs = elapsedUs(dueUs, nowUs);
      const silenced = silences && client.isHeldAt(nowUs);
      anySilenced ||= silenced;
      if (he.peerOf(client.station.peer) !== client.station) this.#idle.delete(client);
      else if (waitUs > 0 && waitUs <= FREE_GAP_US) nextUs = Math.min(nextUs, waitUs);
      else if ((busy || silenced) && clients.canTrigger(client)) return true;
    }
    this.#quietUntilUs = busy ? (nowUs + nextUs - 1) | 0 : undefined;
    if (anySilenced) this.#timer.startAt(nowUs + nextUs);
    return false;
  }

  compose(budget: TxopBudget): Exchange | undefined {
    const { clients, he } = this.#muTxop;
    const soonest = [...this.#idle].sort(([, a], [, b]) => elapsedUs(a.dueUs, b.dueUs));
    const waiting = soonest.map(([client]) => client).filter((client) => clients.canTrigger(client));
    if (this.#byNdp && waiting[0].station.capabilities.mac.ndpFeedback) return this.#askByNdp(waiting, budget);
    const invitations = inviteEqually(he, waiting.slice(0, ruCount(he.mac.profile.bwMhz, 26)), REPORT_BYTES);
    const solicitation = solicit(he, TRIGGER_TYPE.bsrp, invitations);
    const asked = solicitation.stations.map((station) => clients.of(station));
    return askWithin(he, solicitation, budget, { finish: (count) => this.#conclude(asked) && count > 0 });
  }

  #askByNdp(waiting: readonly Client[], budget: TxopBudget): Exchange | undefined {
    const { clients, he } = this.#muTxop;
    const { bwMhz } = he.mac.profile;
    const span = FEEDBACK_TONE_SETS_PER_20_MHZ * divFloor(bwMhz, 20);
    const startingAid = 1 + span * divFloor(waiting[0].station.peer.aid - 1, span);
    const asked = waiting.filter(({ station }) => divFloor(station.peer.aid - startingAid + span, span) === 1);
    const stations = asked.map(({ station }) => station);
    const { lSigLength, durationNs } = layoutHe(
      feedbackVector({ bwMhz, startingAid, multiplexed: false }, startingAid, 0),
      [],
    );
    const targetDbm = targetRssiDbm(he, Math.min(...stations.map((each) => each.fullPowerRssiDbm)), 26, 0);
    const common = commonInfo(he, { type: TRIGGER_TYPE.nfrp, ulLength: lSigLength, giAndLtf: 2, ltfSymbols: 1 });
    const polls = [{ startingAid, targetRssi: targetDbm === undefined ? MAX_POWER_RSSI : targetDbm + 110 }];
    const solicitation = { common, polls, users: [], stations, answerUs: divCeil(durationNs, 1000), open: false };
    const { transmission, airtimeUs } = triggerPpdu(he, solicitation, 0, BROADCAST);
    if (airtimeUs > budget.hardUs) return undefined;
    // Only those with something to send answer, so silence is no failure.
    return triggerExchange(he, transmission, {
      onAnswer({ sent }, from) {
        const client = from && clients.of(from);
        const status = sent?.format === "he-tb" ? (sent.feedback?.status ?? 1) : 1;
        if (client?.idle) clients.set(client, AC_BE, FEEDBACK_BYTES[status]);
      },
      finish: () => this.#conclude(asked),
    });
  }

  #conclude(asked: readonly Client[]): true {
    const { nowUs } = this.#muTxop.he.mac;
    for (const client of asked) {
      const entry = this.#idle.get(client);
      if (!client.idle) this.#idle.delete(client);
      else if (entry)
        this.#postpone(client, Math.min(2 * entry.gapUs, client.isHeldAt(nowUs) ? LAST_GAP_US : FREE_GAP_US));
    }
    return true;
  }

  #postpone(client: Client, waitUs: number, gapUs = waitUs): void {
    const { he, muEdca } = this.#muTxop;
    const dueUs = (he.mac.nowUs + waitUs) | 0;
    this.#idle.set(client, { dueUs, gapUs });
    this.#quietUntilUs = undefined;
    const sooner = !this.#timer.running || elapsedUs(dueUs, this.#timer.dueUs) < 0;
    if (muEdca?.aifsn === 0 && sooner) this.#timer.startAt(dueUs);
  }
}

function bandwidthQuery({ clients, he }: MuTxop, intervalUs: number): PeriodicTrigger {
  const { mac } = he;
  let pending: Client[] = [];
  const timer = mac.timers.create(() => {
    pending = [...he.peers.values()].filter(({ capabilities }) => capabilities.mac.bqr).map((each) => clients.of(each));
    timer.startAt(mac.nowUs + intervalUs);
    mac.edca.request(AC_BE);
  });
  timer.startAt(mac.nowUs + intervalUs);
  return {
    purpose: "bandwidth-query",
    isDue: () => pending.some((client) => clients.canTrigger(client)),
    compose(budget) {
      // The answers come on the primary 20 MHz, since any other may be the one that is busy.
      const asked = pending.filter((client) => clients.canTrigger(client)).slice(0, ruCount(20, 26));
      const invitations = asked.map(({ station, up }, i) => {
        const ru = { tones: 26, index: i + 1 };
        return { station, ru, mcs: Math.min(MAX_REPORT_MCS, up.mcsOn(ru)), bytes: REPORT_BYTES };
      });
      return askWithin(he, solicit(he, TRIGGER_TYPE.bqrp, invitations), budget, {
        finish(count) {
          pending = pending.filter((client) => !asked.includes(client));
          return count > 0;
        },
      });
    },
  };
}

export function installPolling(muTxop: MuTxop, { poll = "bsrp", bandwidthQueryUs }: PollingOptions = {}): void {
  if (poll === "nfrp") muTxop.he.capabilities.mac.ndpFeedback = 1;
  if (poll !== "off") muTxop.addTrigger(new BufferPoll(muTxop, poll === "nfrp"));
  if (bandwidthQueryUs === undefined) return;
  muTxop.addTrigger(
    bandwidthQuery(muTxop, checkRange("the bandwidth query's interval in µs", bandwidthQueryUs, 1000, FOREVER_US)),
  );
}
