// A station's side of sounding (26.7): it measures the NDP that was announced to it, and reports at once or when polled.
import { divFloor } from "../../../base/integer.js";
import { isGroupAddress } from "../../../frames/address.js";
import { AT, FCS_BYTES, KIND, setDuration } from "../../../frames/header.js";
import { buildManagement } from "../../../frames/management.js";
import { FEEDBACK, parseNdpAnnouncement, type MimoControl, type SoundingStation } from "../../../frames/sounding.js";
import { TRIGGER_TYPE } from "../../../frames/trigger.js";
import type { ChannelEstimate, RxPpdu } from "../../../lmac/lower-mac.js";
import { ruCount } from "../../../phy/he/index.js";
import { ampduBytesWith } from "../../../phy/psdu.js";
import {
  anglesOfMatrix,
  buildBeamformingReport,
  buildCqiReport,
  codebookOf,
  reportBytes,
  reportTones,
  type ReportControl,
} from "../../beamforming/index.js";
import { RESPONSE } from "../../radio-profile.js";
import type { HeFeature, TriggerGrant } from "../feature.js";
import type { He } from "../index.js";
import { isFromOurAp, tbTransmission } from "../sta/trigger-response.js";
import { rusOfTones } from "./feedback.js";

/** The NDP follows its announcement after SIFS; this leaves room for the clocks' rounding. */
const NDP_SLACK_US = 4;

function controlFor(asked: SoundingStation, bwMhz: number, antennas: number): ReportControl {
  const { feedbackAndNg, codebook, ruStart, ruEnd } = asked;
  const cqi = feedbackAndNg === 3 && codebook === 0;
  const feedbackType = cqi ? FEEDBACK.cqi : feedbackAndNg >> 1;
  const bw = Math.clz32(20) - Math.clz32(bwMhz);
  const [grouping, nrMinus1] = cqi ? [0, 0] : [feedbackAndNg & 1, antennas - 1];
  // With one receive antenna there is one column, however many were asked for.
  return { ncMinus1: 0, nrMinus1, bw, grouping, codebook, feedbackType, ruStart, ruEnd };
}

function reportOf(control: ReportControl, { snrQuarterDb, directions }: ChannelEstimate): Uint8Array {
  if (control.feedbackType === FEEDBACK.cqi) {
    const asked = snrQuarterDb.slice(control.ruStart, control.ruEnd + 1);
    return buildCqiReport(
      control,
      asked.map((quarters) => (quarters + 2) >> 2),
    );
  }
  const codebook = codebookOf(control);
  const rus = rusOfTones(control, reportTones(control));
  const anglesByRu = directions.map((direction) => anglesOfMatrix(codebook, direction));
  const perTone = anglesByRu[0].length;
  const angles = new Uint16Array(rus.length * perTone);
  let sum = 0;
  rus.forEach((ru, tone) => {
    angles.set(anglesByRu[ru], tone * perTone);
    sum += snrQuarterDb[ru];
  });
  const mean = sum < 0 ? -divFloor(-sum, rus.length) : divFloor(sum, rus.length);
  const deltaSnrDb = Int8Array.from(rus, (ru) => (snrQuarterDb[ru] - mean + 2) >> 2);
  return buildBeamformingReport(control, { snrQuarterDb: [mean], angles, deltaSnrDb });
}

class Beamformee implements HeFeature {
  readonly name = "sounding";
  readonly answers = { [TRIGGER_TYPE.bfrp]: (grant: TriggerGrant): void => this.#onPoll(grant) };
  readonly #he: He;
  #announced: { asked: SoundingStation; token: number; alone: boolean; endUs: number } | undefined;
  /** Kept until the next announcement, since a poll may be repeated. */
  #feedback: Uint8Array | undefined;

  constructor(he: He) {
    this.#he = he;
  }

  respond(reception: RxPpdu, mpdus: readonly Uint8Array[]): boolean {
    if (mpdus.length === 0 && reception.channel) this.#onNdp(reception, reception.channel);
    else if (mpdus[0]?.[AT.kind] === KIND.ndpAnnouncement) this.#onAnnouncement(mpdus[0], reception);
    return false;
  }

  #onPoll(grant: TriggerGrant): void {
    const { counters, link } = this.#he.mac;
    const frame = this.#feedback;
    // A report for one stream is never longer than an MPDU, so it has one segment.
    const wanted = ((grant.user.segmentBitmap ?? 0) & 1) === 1;
    if (!frame || !wanted || ampduBytesWith(0, frame.length + FCS_BYTES) > grant.capacityBytes) return;
    setDuration(frame, grant.durationUs);
    counters.soundingReports++;
    link.reply(tbTransmission(this.#he, grant, [frame]));
  }

  #onAnnouncement(frame: Uint8Array, { endUs }: RxPpdu): void {
    const announcement = isFromOurAp(this.#he, frame) ? parseNdpAnnouncement(frame) : undefined;
    const { aid } = this.#he.mac.linkSettings;
    const asked = aid > 0 ? announcement?.stations.find((station) => station.aid === aid) : undefined;
    if (!announcement || !asked) return;
    this.#feedback = undefined;
    this.#announced = { asked, token: announcement.token, alone: !isGroupAddress(frame, AT.addr1), endUs };
  }

  #onNdp({ startUs, vector }: RxPpdu, channel: ChannelEstimate): void {
    const { ap, mac } = this.#he;
    const announced = this.#announced;
    this.#announced = undefined;
    if (!ap || !announced || ((startUs - announced.endUs) | 0) > mac.profile.sifsUs + NDP_SLACK_US) return;
    const control = controlFor(announced.asked, vector.bwMhz, channel.directions[0].length);
    if (reportBytes(control) === 0 || channel.directions.length !== ruCount(vector.bwMhz, 26)) return;
    const whole: Partial<MimoControl> = { ...control, firstSegment: 1, token: announced.token };
    const { address } = ap.peer;
    const header = { addr1: address, addr2: mac.settings.address, addr3: address, flags: mac.flags };
    const fields = { control: whole, report: reportOf(control, channel) };
    const frame = buildManagement("heFeedback", { ...header, sequence: mac.management.nextSequence() }, fields);
    this.#feedback = frame;
    const { steadyRate } = ap.peer;
    if (!announced.alone || ampduBytesWith(0, frame.length + FCS_BYTES) > steadyRate.maxBytes) return;
    mac.counters.soundingReports++;
    mac.link.reply(mac.prepare(steadyRate.vector, [frame], ap.peer, RESPONSE.none));
  }
}

/** It needs a link that gives channel estimates. */
export function installBeamformee(he: He): void {
  const wide = he.mac.profile.bwMhz > 80;
  Object.assign(he.capabilities.phy, {
    suBeamformee: 1,
    beamformeeStsTo80: 7,
    beamformeeStsAbove80: wide ? 7 : 0,
    ndp4xLtf3200Ns: 1,
    ng16Su: 1,
    ng16Mu: 1,
    codebook42Su: 1,
    codebook75Mu: 1,
    triggeredSuFeedback: 1,
    triggeredMuPartialFeedback: 1,
    triggeredCqi: 1,
    nonTriggeredCqi: 1,
  });
  he.add(new Beamformee(he));
}
