// A station's side of broadcast TWT (26.8.3.3), and of the negotiation of which beacons it reads (26.8.6).
import { checkRange } from "../../../base/errors.js";
import { divFloor } from "../../../base/integer.js";
import { findElement } from "../../../frames/element.js";
import type { Management } from "../../../frames/management.js";
import {
  TWT,
  TWT_COMMAND,
  TWT_NEGOTIATION,
  wakeIntervalOf,
  wakeIntervalUs,
  type Twt,
  type TwtValues,
} from "../../../frames/twt.js";
import type { Feature } from "../../feature.js";
import type { StationNode } from "../../node.js";
import type { Peer } from "../../peers.js";
import { AWAKE } from "../../power/power-save.js";
import type { Agreement } from "../../power/twt.js";
import { FOREVER_US, TU_US, type Timer } from "../../timers.js";
import { addUs } from "../../tsf.js";
import type { He } from "../index.js";
import { agreementOfSet, twtElement } from "./element.js";

const RESPONSE_US = 1024 * TU_US;

export class TwtMember implements Feature {
  readonly name = "twt-member";
  /** What became of the latest request. */
  state: "none" | "asking" | "accepted" | "rejected" = "none";
  readonly #he: He;
  readonly #node: StationNode;
  readonly #timer: Timer;
  /** The schedule to belong to, or else how many beacons apart to wake; 0 for neither. */
  #id = 0;
  #beacons = 0;

  constructor(he: He, node: StationNode) {
    this.#he = he;
    this.#node = node;
    this.#timer = node.mac.timers.create(() => this.#ask());
    he.capabilities.mac.broadcastTwt = 1;
    he.add(this);
    node.station.onBeacon.push(({ elements }) => {
      if (this.state === "accepted" && this.#id > 0) this.#follow(findElement(elements, TWT));
    });
  }

  /** Asks now, or once associated, and again after each new association. It turns power save on. */
  join(id: number): void {
    checkRange("the Broadcast TWT ID", id, 1, 31);
    this.leave();
    this.#id = id;
    this.#ask();
  }

  /** Likewise, to read only every so many beacons. */
  wakeEvery(beacons: number): void {
    checkRange("the beacons between two wake TBTTs", beacons, 1, 255);
    this.leave();
    this.#beacons = beacons;
    this.#ask();
  }

  leave(): void {
    const { mac, station, twt } = this.#node;
    const negotiationType = this.#id > 0 ? TWT_NEGOTIATION.membership : TWT_NEGOTIATION.wakeTbtt;
    if (station.ap && this.state === "accepted") {
      mac.management.send("twtTeardown", station.ap.address, { id: this.#id, negotiationType });
      twt.end();
    }
    this.#id = this.#beacons = 0;
    this.#settle("none");
  }

  onAssociated(): void {
    this.#ask();
  }

  onDisassociated(): void {
    this.#settle("none");
  }

  onManagement(message: Management, _frame: Uint8Array, peer: Peer | undefined): void {
    const twt = peer && message.type === "twtSetup" ? findElement(message.elements, TWT) : undefined;
    if (twt && this.state === "asking") this.#onResponse(twt);
    const ended = message.type === "twtTeardown" && message.fields.negotiationType === TWT_NEGOTIATION.membership;
    if (peer && ended && (message.fields.all || message.fields.id === this.#id)) this.#follow(undefined);
  }

  #ask(): void {
    const { ap } = this.#he;
    const { mac, power } = this.#node;
    if (!ap || this.#id + this.#beacons === 0) return;
    if (!ap.capabilities.mac.broadcastTwt) return this.#settle("rejected");
    mac.management.send("twtSetup", ap.peer.address, { token: 2 }, [twtElement(this.#request())]);
    this.state = "asking";
    power.keepAwake(AWAKE.negotiation, true);
    this.#timer.startAt(mac.nowUs + RESPONSE_US + mac.random.below(1024) * TU_US);
  }

  #request(): TwtValues {
    const { mac, station } = this.#node;
    const common = { requester: 1, command: TWT_COMMAND.request, unannounced: 1 };
    if (this.#id > 0) return { negotiationType: TWT_NEGOTIATION.membership, broadcast: [{ ...common, id: this.#id }] };
    const beaconUs = station.beaconIntervalUs;
    const first = addUs(mac.tsf.at(mac.nowUs), beaconUs - mac.tsf.phaseUs(mac.nowUs, beaconUs));
    const interval = wakeIntervalOf(Math.min(this.#beacons, divFloor(FOREVER_US, beaconUs)) * beaconUs);
    const individual = { ...common, ...interval, command: TWT_COMMAND.suggest, tsfLow: first.low, tsfHigh: first.high };
    return { negotiationType: TWT_NEGOTIATION.wakeTbtt, individual };
  }

  #onResponse(twt: Twt): void {
    const { power, station } = this.#node;
    const { negotiationType, individual } = twt;
    if (negotiationType === TWT_NEGOTIATION.membership && this.#id > 0) return this.#follow(twt);
    if (negotiationType !== TWT_NEGOTIATION.wakeTbtt || !individual || this.#beacons === 0) return;
    if (individual.command !== TWT_COMMAND.accept) return this.#settle("rejected");
    const beaconUs = station.beaconIntervalUs;
    power.listenInterval = Math.max(
      1,
      divFloor(Math.min(wakeIntervalUs(individual), FOREVER_US) + (beaconUs >> 1), beaconUs),
    );
    power.setEnabled(true);
    this.#settle("accepted");
  }

  /** Takes our schedule's times from a response or a beacon. Where it is missing, it has ended. */
  #follow(announced: Twt | undefined): void {
    const { mac, twt } = this.#node;
    const set = announced?.broadcast?.find(({ id, command }) => id === this.#id && command !== TWT_COMMAND.reject);
    const agreement = announced && set && agreementOfSet(set, announced.durationInTu, mac.tsf.at(mac.nowUs));
    const same = (key: keyof Agreement): boolean => agreement?.[key] === twt.agreement?.[key];
    if (!agreement) twt.end();
    else if (!(Object.keys(agreement) as (keyof Agreement)[]).every(same)) twt.adopt(agreement);
    this.#settle(agreement ? "accepted" : "rejected");
  }

  #settle(state: TwtMember["state"]): void {
    if (this.state === "asking") this.#node.power.keepAwake(AWAKE.negotiation, false);
    this.state = state;
    this.#timer.stop();
  }
}
