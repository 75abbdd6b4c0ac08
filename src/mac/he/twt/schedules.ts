// An access point's side of broadcast TWT (26.8.3): schedules in the beacon, their members, and wake TBTTs (26.8.6).
import { InputError, checkRange } from "../../../base/errors.js";
import { divCeil } from "../../../base/integer.js";
import { findElement, type Element } from "../../../frames/element.js";
import type { Management } from "../../../frames/management.js";
import { TWT, TWT_COMMAND, TWT_NEGOTIATION, type Twt, type TwtValues } from "../../../frames/twt.js";
import type { Announcement, Feature } from "../../feature.js";
import type { ApNode } from "../../node.js";
import type { Peer } from "../../peers.js";
import { DURATION_UNIT_US, sinceStartUs, type Agreement } from "../../power/twt.js";
import { TU_US } from "../../timers.js";
import type { RandomAccessPeriods } from "../ap/mu-txop.js";
import type { He } from "../index.js";
import { RECOMMENDATION, twtElement } from "./element.js";

/** As many as one element holds. */
export const MAX_SCHEDULES = 28;
/** The Target Wake Time field has 16 bits of TU, of which half lie ahead. */
const MAX_INTERVAL_TU = 32_767;
const UNTIL_ENDED = 255;
const MAX_RANDOM_TRIGGERS = 255;

export interface TwtSchedule {
  readonly intervalTu: number;
  /** Rounded up to 256 µs. */
  readonly durationUs: number;
  /** From a multiple of the interval on the TSF. By default the TU after the previous schedule's end. */
  readonly offsetTu?: number;
  /** The access point opens each period with a Trigger, and members do not contend. */
  readonly trigger?: boolean;
  /** Members only report in these periods, and send their data when they like. */
  readonly statusOnly?: boolean;
  /** Each period has this many Triggers with random-access RUs, and none come outside. It takes no members. */
  readonly randomTriggers?: number;
}

type Periods = Agreement & Pick<TwtSchedule, "randomTriggers">;

type ParameterSet = NonNullable<TwtValues["broadcast"]>[number];

function agreementsOf(schedules: readonly TwtSchedule[]): Periods[] {
  checkRange("the number of TWT schedules", schedules.length, 0, MAX_SCHEDULES);
  let nextTu = 1;
  return schedules.map(({ intervalTu, durationUs: wantedUs, offsetTu, trigger, statusOnly, randomTriggers }) => {
    const intervalUs = TU_US * checkRange("a TWT schedule's interval in TU", intervalTu, 1, MAX_INTERVAL_TU);
    const longestUs = Math.min(255 * DURATION_UNIT_US, intervalUs - 2 * DURATION_UNIT_US);
    const units = divCeil(checkRange("a TWT schedule's duration in µs", wantedUs, 1, longestUs), DURATION_UNIT_US);
    const startTu = checkRange("a TWT schedule's offset in TU", offsetTu ?? nextTu % intervalTu, 0, intervalTu - 1);
    const durationUs = units * DURATION_UNIT_US;
    nextTu = startTu + divCeil(durationUs, TU_US);
    return { intervalUs, durationUs, offsetUs: TU_US * startTu, trigger, statusOnly, randomTriggers };
  });
}

function offerInPeriods(
  { mac }: He,
  periods: Periods,
  triggers: number,
  offers: RandomAccessPeriods | undefined,
): void {
  if (!offers) throw new InputError("a TWT schedule with randomTriggers needs random access to be on");
  checkRange("a TWT schedule's randomTriggers", triggers, 1, MAX_RANDOM_TRIGGERS);
  offers.confine(periods.durationUs);
  const timer = mac.timers.create(() => {
    const startUs = mac.nowUs - sinceStartUs(mac, periods, mac.nowUs);
    offers.openPeriod(triggers, (startUs + periods.durationUs) | 0);
    timer.startAt(startUs + periods.intervalUs);
  });
  timer.startAt(mac.nowUs);
}

class TwtSchedules implements Feature {
  readonly name = "twt-schedules";
  readonly #node: ApNode;
  /** The first has Broadcast TWT ID 1. */
  readonly #agreements: readonly Periods[];

  constructor(he: He, node: ApNode, schedules: readonly TwtSchedule[], offers?: RandomAccessPeriods) {
    this.#node = node;
    this.#agreements = agreementsOf(schedules);
    if (schedules.some(({ trigger }) => trigger) && !node.mac.services.openServicePeriod) {
      throw new InputError("a TWT schedule with Triggers needs a scheduler that triggers, not edca");
    }
    const random = this.#agreements.filter(({ randomTriggers }) => randomTriggers !== undefined);
    checkRange("the number of TWT schedules with randomTriggers", random.length, 0, 1);
    for (const periods of random) offerInPeriods(he, periods, periods.randomTriggers ?? 0, offers);
    he.capabilities.mac.broadcastTwt = 1;
  }

  writeElements(kind: Announcement, elements: Element[], _peer: Peer | undefined, startUs: number): void {
    if (kind !== "beacon" || this.#agreements.length === 0) return;
    elements.push(twtElement({ broadcast: this.#agreements.map((_, index) => this.#describe(index + 1, startUs)) }));
  }

  onManagement(message: Management, _frame: Uint8Array, peer: Peer | undefined): void {
    const { twt } = this.#node;
    if (peer && message.type === "twtSetup") {
      const request = findElement(message.elements, TWT);
      if (request) this.#onRequest(peer, message.fields.token, request);
    } else if (
      peer &&
      message.type === "twtTeardown" &&
      message.fields.negotiationType === TWT_NEGOTIATION.membership
    ) {
      if (twt.agreements.get(peer) === this.#agreements[message.fields.id - 1]) twt.revoke(peer);
    }
  }

  #describe(id: number, nowUs: number): ParameterSet {
    const { mac } = this.#node;
    const agreement = this.#agreements[id - 1];
    const { intervalUs, durationUs, trigger, statusOnly, randomTriggers } = agreement;
    const usual = statusOnly ? RECOMMENDATION.status : RECOMMENDATION.any;
    const nextUs = mac.tsf.at(nowUs).low + intervalUs - sinceStartUs(mac, agreement, nowUs);
    return {
      id,
      command: TWT_COMMAND.accept,
      trigger: trigger || randomTriggers !== undefined,
      unannounced: 1,
      recommendation: randomTriggers ? RECOMMENDATION.randomAccess : usual,
      targetTu: (nextUs >> 10) & 0xffff,
      wakeDuration: divCeil(durationUs, DURATION_UNIT_US),
      mantissa: intervalUs >> 10,
      exponent: 10,
      persistence: UNTIL_ENDED,
    };
  }

  #onRequest(peer: Peer, token: number, { negotiationType, broadcast, individual }: Twt): void {
    const { mac, twt } = this.#node;
    const respond = (values: TwtValues): void => {
      mac.management.send("twtSetup", peer.address, { token }, [twtElement({ negotiationType, ...values })]);
    };
    // A station's frames are paged in every beacon until it fetches them, so it may read whichever it likes.
    if (negotiationType === TWT_NEGOTIATION.wakeTbtt && individual?.requester) {
      return respond({ individual: { ...individual, requester: 0, command: TWT_COMMAND.accept } });
    }
    const asked = negotiationType === TWT_NEGOTIATION.membership ? broadcast?.[0] : undefined;
    if (!asked?.requester) return;
    const agreement = this.#agreements[asked.id - 1] as Periods | undefined;
    if (!agreement || agreement.randomTriggers)
      return respond({ broadcast: [{ ...asked, requester: 0, command: TWT_COMMAND.reject }] });
    twt.grant(peer, agreement);
    respond({ broadcast: [this.#describe(asked.id, mac.nowUs)] });
  }
}

/** With no schedules it only agrees wake TBTTs. Schedules with Triggers need `installTwtTriggers` first. */
export function installTwtSchedules(
  he: He,
  node: ApNode,
  schedules: readonly TwtSchedule[],
  offers?: RandomAccessPeriods,
): void {
  he.add(new TwtSchedules(he, node, schedules, offers));
}
