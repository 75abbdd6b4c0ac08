// What an access point makes of sounding reports: each RU's quality for the scheduler, and steering matrices.
import type { Management } from "../../../frames/management.js";
import { FEEDBACK, type MimoControl } from "../../../frames/sounding.js";
import type { Matrix } from "../../../kernel/plan.js";
import { fullBandRu, rusOverlap, type Ru } from "../../../phy/he/index.js";
import type { TxVector } from "../../../phy/index.js";
import {
  angleBits,
  codebookOf,
  matrixOfAngles,
  parseBeamformingReport,
  parseCqiReport,
  reportTones,
  zeroForce,
  type ReportControl,
} from "../../beamforming/index.js";
import type { Peer } from "../../peers.js";
import type { HeFeature, HeServices } from "../feature.js";
import type { He, HePeer } from "../index.js";
import { partsOf, tonesOfRus } from "./feedback.js";

export class Steering implements HeFeature {
  readonly name = "steering";
  readonly heServices: HeServices = {};
  /** Each station's latest V, for each 26-tone RU. */
  readonly directions = new Map<Peer, readonly Matrix[]>();
  readonly #he: He;
  readonly #asked: ReportControl;
  /** For each 26-tone RU, the reported tone that is nearest to its middle. */
  readonly #tones: readonly number[];

  constructor(he: He, asked: ReportControl) {
    this.#he = he;
    this.#asked = asked;
    this.#tones = tonesOfRus(asked, reportTones(asked));
    if (asked.feedbackType === FEEDBACK.mu) this.heServices.steer = (stations, ru) => this.#separate(stations, ru);
    he.add(this);
  }

  onDisassociated(peer: Peer): void {
    this.directions.delete(peer);
  }

  onManagement(message: Management, _frame: Uint8Array, peer: Peer | undefined): void {
    const station = this.#he.peerOf(peer);
    if (station && message.type === "heFeedback") this.#take(station, message.fields.control, message.fields.report);
  }

  #take(station: HePeer, control: MimoControl, bytes: Uint8Array): void {
    const asked = this.#asked;
    const keys = Object.keys(asked) as (keyof ReportControl)[];
    if (!control.firstSegment || control.remainingSegments > 0) return;
    if (asked.feedbackType === FEEDBACK.cqi) {
      const snrDb = control.ruStart === 0 && control.ruEnd === asked.ruEnd ? parseCqiReport(control, bytes) : undefined;
      if (snrDb && control.ncMinus1 === 0) station.snrDb = Int8Array.from(snrDb);
      return;
    }
    const report = keys.every((key) => control[key] === asked[key]) && parseBeamformingReport(control, bytes);
    if (!report) return;
    const codebook = codebookOf(control);
    const perTone = angleBits(codebook).length;
    const meanDb = (report.snrQuarterDb[0] + 2) >> 2;
    const directions = this.#tones.map((tone) => matrixOfAngles(codebook, report.angles, tone * perTone));
    this.directions.set(station.peer, directions);
    station.snrDb = Int8Array.from(this.#tones, (tone) => meanDb + (report.deltaSnrDb?.[tone] ?? 0));
    station.sounded = asked.feedbackType === FEEDBACK.mu;
  }

  #towards(peer: Peer | undefined, ru: Ru): Matrix[] | undefined {
    const directions = peer && this.directions.get(peer);
    return directions && partsOf(this.#he.mac.profile.bwMhz, ru).map((part) => directions[part]);
  }

  /** Points each RU that has one user at that user. */
  completeVector(vector: TxVector, peer: Peer | undefined): TxVector {
    if (this.#asked.feedbackType === FEEDBACK.cqi) return vector;
    const { peers, profile } = this.#he.mac;
    if (vector.format === "he-su" && vector.bwMhz === profile.bwMhz) {
      const steering = this.#towards(peer, fullBandRu(vector.bwMhz));
      return steering ? { ...vector, steering } : vector;
    }
    if (vector.format !== "he-mu") return vector;
    const users = vector.users.map((user) => {
      const shared = vector.users.some((other) => other !== user && rusOverlap(other.ru, user.ru));
      return shared || user.steering ? user : { ...user, steering: this.#towards(peers.withAid(user.staId), user.ru) };
    });
    return { ...vector, users };
  }

  /** Zero forcing on each 26 tones. Undefined if the stations cannot be told apart on most of them. */
  #separate(stations: readonly HePeer[], ru: Ru): Matrix[][] | undefined {
    const plain = stations.map(({ peer }) => this.#towards(peer, ru) ?? []);
    if (plain.some(({ length }) => length === 0)) return undefined;
    let failures = 0;
    const byPart = plain[0].map((_, part) => {
      const here = plain.map((directions) => directions[part]);
      const forced = zeroForce(here);
      if (!forced) failures++;
      return forced ?? here;
    });
    return 2 * failures > byPart.length ? undefined : stations.map((_, user) => byPart.map((forced) => forced[user]));
  }
}
