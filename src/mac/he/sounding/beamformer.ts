// An access point's side of sounding (26.7): NDP Announcement, NDP and, for several stations, a BFRP Trigger.
import { InputError, checkOneOf, checkRange } from "../../../base/errors.js";
import type { AControl } from "../../../frames/a-control.js";
import { BROADCAST } from "../../../frames/address.js";
import { AT, FCS_BYTES, KIND, setDuration } from "../../../frames/header.js";
import { FEEDBACK, buildNdpAnnouncement } from "../../../frames/sounding.js";
import { TRIGGER_TYPE } from "../../../frames/trigger.js";
import { RU_SIZES, listRus, ruCount, type HeSuVector } from "../../../phy/he/index.js";
import { ampduBytesWith } from "../../../phy/psdu.js";
import { reportBytes, type ReportControl } from "../../beamforming/index.js";
import { latestStartUs } from "../../edca/edca.js";
import type { Exchange, TxSource, TxopBudget } from "../../edca/exchange.js";
import type { Peer } from "../../peers.js";
import { RESPONSE, exactAirtimeUs } from "../../radio-profile.js";
import type { AccessCategory } from "../../scheduler.js";
import { AC_VO } from "../../settings.js";
import type { Timer } from "../../timers.js";
import { controlRateFor, solicit, triggerExchange, triggerPpdu } from "../ap/trigger.js";
import type { HeFeature } from "../feature.js";
import type { He, HePeer } from "../index.js";
import { SPATIAL_REUSE_VALUE } from "../spatial-reuse/reuse.js";
import { Steering } from "./steering.js";

/** A feedback frame's header, category, action and MIMO Control. */
const FEEDBACK_HEADER_BYTES = 31;
const MAX_POLLED = 9;
/** Reports go at a cautious rate, since a lost one costs a whole interval. */
const MAX_REPORT_MCS = 4;

export interface SoundingOptions {
  /** "su" and "mu" ask for steering matrices, "cqi" only for the SNR of each 26-tone RU. */
  readonly feedback: keyof typeof FEEDBACK;
  readonly intervalMs: number;
  /** Ng: 4 (default) or 16. */
  readonly grouping?: number;
  /** The coarser of the two codebooks. */
  readonly coarse?: boolean;
}

/** What follows the NDP, and how long that takes from its end. */
interface Collection {
  readonly stations: readonly HePeer[];
  readonly airtimeUs: number;
  readonly poll: Exchange | undefined;
}

export class Beamformer implements TxSource, HeFeature {
  readonly name = "sounding";
  readonly source = "sounding";
  readonly steering: Steering;
  readonly #he: He;
  readonly #control: ReportControl;
  readonly #ndp: HeSuVector;
  readonly #timer: Timer;
  readonly #intervalUs: number;
  /** The stations whose turn has come. */
  readonly #due = new Set<HePeer>();
  #token = 0;

  constructor(he: He, { feedback, intervalMs, grouping = 4, coarse = false }: SoundingOptions) {
    const { antennas, mac } = he;
    const { bwMhz } = mac.profile;
    const cqi = feedback === "cqi";
    if (!cqi && antennas < 2) throw new InputError(`${feedback} feedback needs 2 antennas or more; there is 1`);
    const wide = checkOneOf("the sounding's grouping", grouping, [4, 16]) === 16;
    if (feedback === "mu" && wide && coarse)
      throw new InputError("mu feedback with grouping 16 has no coarse codebook");
    this.#he = he;
    this.#intervalUs = 1000 * checkRange("the sounding interval in ms", intervalMs, 1, 60_000);
    this.#control = {
      ncMinus1: 0,
      nrMinus1: cqi ? 0 : antennas - 1,
      bw: Math.clz32(20) - Math.clz32(bwMhz),
      grouping: wide && !cqi ? 1 : 0,
      codebook: cqi || coarse ? 0 : 1,
      feedbackType: FEEDBACK[feedback],
      ruStart: 0,
      ruEnd: ruCount(bwMhz, 26) - 1,
    };
    const spatialReuse = SPATIAL_REUSE_VALUE.prohibited;
    this.#ndp = { format: "he-su", bwMhz, mcs: 0, ...he.guard, nss: cqi ? 1 : antennas, ndp: true, spatialReuse };
    this.steering = new Steering(he, this.#control);
    Object.assign(he.capabilities.phy, {
      suBeamformer: cqi ? 0 : 1,
      muBeamformer: feedback === "mu" ? 1 : 0,
      soundingDimensionsTo80: this.#control.nrMinus1,
      soundingDimensionsAbove80: bwMhz > 80 ? this.#control.nrMinus1 : 0,
      triggeredSuFeedback: 1,
      triggeredCqi: 1,
      nonTriggeredCqi: 1,
    });
    mac.edca.addSource(this);
    he.add(this);
    this.#timer = mac.timers.create(() => this.#onInterval());
    this.#onInterval();
  }

  onAssociated(peer: Peer): void {
    this.sound(this.#he.peerOf(peer));
  }

  onDisassociated(peer: Peer): void {
    for (const station of this.#due) if (station.peer === peer) this.#due.delete(station);
  }

  onControl(control: AControl, from: HePeer): void {
    if (control.id === "om" && control.resound) this.sound(from);
  }

  /** Sounds a station at the next opportunity, if it can take part. */
  sound(station: HePeer | undefined): void {
    if (!station || !this.#canSound(station)) return;
    this.#due.add(station);
    this.#he.mac.edca.request(AC_VO);
  }

  hasWork(ac: AccessCategory): boolean {
    if (ac !== AC_VO) return false;
    for (const station of this.#due) if (this.#canSound(station)) return true;
    return false;
  }

  compose(budget: TxopBudget): Exchange | undefined {
    const he = this.#he;
    const { mac } = he;
    const { sifsUs } = mac.profile;
    const { stations, airtimeUs, poll } = this.#collect([...this.#due].filter((station) => this.#canSound(station)));
    const token = (this.#token + 1) & 63;
    const { feedbackType, grouping, codebook, ruStart, ruEnd } = this.#control;
    const feedbackAndNg = feedbackType === FEEDBACK.cqi ? 3 : 2 * feedbackType + grouping;
    const asked = stations.map(({ peer: { aid } }) => ({ aid, ruStart, ruEnd, feedbackAndNg, codebook }));
    const to = poll ? BROADCAST : stations[0].peer.address;
    const frame = buildNdpAnnouncement(to, mac.settings.address, 0, { token, stations: asked });
    const { vector } = controlRateFor(he, stations);
    const afterUs = sifsUs + exactAirtimeUs(this.#ndp, []) + airtimeUs;
    const wholeUs = exactAirtimeUs(vector, [frame.length + FCS_BYTES]) + afterUs;
    if (wholeUs > budget.hardUs) return undefined;
    setDuration(frame, afterUs);
    // The NDP's TXOP field is made from a frame's Duration, as that of any other PPDU.
    const rest = frame.slice();
    setDuration(rest, airtimeUs);
    const sequel = { vector: mac.completeVector(this.#ndp, undefined, rest), users: [], awaitsReply: !poll };
    let answered = false;
    const ndp: Exchange = {
      transmission: sequel,
      onReply({ mpdus }) {
        answered = mpdus[0]?.[AT.kind] === KIND.actionNoAck;
        return false;
      },
      finish: () => poll ?? answered,
    };
    const announcement = mac.prepare(vector, [frame], undefined, RESPONSE.none, latestStartUs(budget, wholeUs));
    return { transmission: announcement, onSent: () => this.#onAnnounced(stations, token), finish: () => ndp };
  }

  #canSound({ capabilities: { phy }, peer, takesTriggers, widthMhz }: HePeer): boolean {
    const { feedbackType, grouping, codebook, nrMinus1 } = this.#control;
    const mu = feedbackType === FEEDBACK.mu;
    if (peer.dozing || widthMhz < this.#he.mac.profile.bwMhz || (mu && !takesTriggers)) return false;
    if (feedbackType === FEEDBACK.cqi) return phy.triggeredCqi === 1 && phy.nonTriggeredCqi === 1;
    const grouped = !grouping || (mu ? phy.ng16Mu : phy.ng16Su) === 1;
    const coded = codebook === 1 || (mu ? phy.codebook75Mu : phy.codebook42Su) === 1;
    const triggered = mu || phy.triggeredSuFeedback === 1;
    return phy.suBeamformee === 1 && phy.beamformeeStsTo80 >= nrMinus1 && grouped && coded && triggered;
  }

  /** As many of the first stations as one answer holds. One alone answers the NDP itself, unless its feedback is for MU. */
  #collect(due: readonly HePeer[]): Collection {
    const he = this.#he;
    const { bwMhz, sifsUs } = he.mac.profile;
    const bytes = ampduBytesWith(0, FEEDBACK_HEADER_BYTES + reportBytes(this.#control) + FCS_BYTES);
    const polled = due[0].takesTriggers ? due.filter(({ takesTriggers }) => takesTriggers) : [];
    const fewest = this.#control.feedbackType === FEEDBACK.mu ? 1 : 2;
    for (let count = Math.min(polled.length, MAX_POLLED); count >= fewest; count--) {
      const stations = polled.slice(0, count);
      const sizes = RU_SIZES.filter((tones) => ruCount(bwMhz, tones) >= count);
      const rus = listRus(bwMhz, sizes[sizes.length - 1]);
      const invitations = stations.map((station, i) => {
        const mcs = Math.min(station.peer.mcs >> 1, MAX_REPORT_MCS);
        return { station, ru: rus[i], mcs, bytes, fields: { segmentBitmap: 0xff } };
      });
      try {
        const { transmission, airtimeUs } = triggerPpdu(he, solicit(he, TRIGGER_TYPE.bfrp, invitations), 0);
        const poll = triggerExchange(he, transmission, { finish: (answers) => answers > 0 });
        return { stations, airtimeUs: sifsUs + airtimeUs, poll };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }
    return { stations: [due[0]], airtimeUs: sifsUs + due[0].peer.steadyRate.airtimeUs(bytes), poll: undefined };
  }

  #onAnnounced(stations: readonly HePeer[], token: number): void {
    this.#token = token;
    this.#he.mac.counters.soundings++;
    for (const station of stations) this.#due.delete(station);
  }

  #onInterval(): void {
    const { mac, peers } = this.#he;
    for (const station of peers.values()) this.sound(station);
    this.#timer.startAt(mac.nowUs + this.#intervalUs);
  }
}

export function installBeamformer(he: He, options: SoundingOptions): Beamformer {
  return new Beamformer(he, options);
}
