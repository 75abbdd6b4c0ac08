import type { FrameMatch, Radio, ReceivedFrame, TxOutcome } from "../../../hal/radio.js";
import { divCeil, elapsedUs } from "../../base/integer.js";
import { hasAddress } from "../../frames/address.js";
import { KIND } from "../../frames/header.js";
import { isPv1 } from "../../frames/pv1.js";
import { concernsUs, ndpDeferralUs, responseDeferralUs } from "../../lmac/deferral.js";
import { BUFFER_FOLLOW, type LowerMac, type LowerMacSettings, type TxPpdu } from "../../lmac/lower-mac.js";
import type { Mac } from "../../mac/mac.js";
import type { RadioProfile } from "../../mac/radio-profile.js";
import type { Context } from "../extension.js";
import { Lanes, type LaneOwner } from "./lanes.js";
import { Loader } from "./loader.js";
import { receptionOf } from "./reception.js";
import { FIRST_REPLY_SLOT, PreparedReplies, SLOTS_FOR_REPLIES } from "./replies.js";

/** Real time that script needs to notice an alarm and turn the receiver on, and to compose and start a PPDU. */
const WAKE_US = 3000;
const BURST_US = 20_000;
/** After this much real time a turn ends, so that a busy network cannot keep the console and the watchdog waiting. */
const TURN_US = 10_000;
/** An A-MPDU of 8,191 bytes, the shortest limit that a station can announce, as the radio counts eight MPDUs. */
const MAX_FRAME_BYTES = 9216;

/** Sees each PPDU and its first good MPDU, and may give a new end for the NAV. `holding` says that a reply is due. */
export type Eavesdropper = (
  frame: ReceivedFrame,
  first: Uint8Array | undefined,
  holding: boolean,
) => number | undefined;

export function canListen({ capabilities }: Radio): boolean {
  return capabilities.receive && capabilities.carrierSense && capabilities.slots >= SLOTS_FOR_REPLIES;
}

/** The MAC's link on a board: it encodes the MAC's PPDUs into the radio's slots, and turns what the radio reports into calls. */
export class RadioLink implements LowerMac, LaneOwner {
  readonly listens: boolean;
  readonly prepares: boolean;
  readonly bursts: boolean;
  readonly wakeUs: number;
  airtimeUs = 0;
  /** Replies that started at SIFS and went out whole, and those that script was too late for. */
  repliesSent = 0;
  repliesMissed = 0;
  /** Set by whoever makes the MAC and by the MAC's first `configure`, before `service`. */
  client!: Mac;
  settings!: LowerMacSettings;
  readonly loader: Loader;
  readonly #context: Context;
  readonly #radio: Radio;
  readonly #profile: RadioProfile;
  readonly #lanes: Lanes;
  #replies: PreparedReplies | undefined;
  /** Fetched, but not yet due: the two queues are merged by time. */
  #frame: ReceivedFrame | undefined;
  #outcome: TxOutcome | undefined;
  /** The end of the latest PPDU, ours or received, and the latest start of a reply to ours. */
  #lastEndUs = 0;
  #replyByUs: number | undefined;
  /** What `follow` was given, until it is reported; and whether it was too late even to try. */
  #following: TxPpdu | undefined;
  #followMissed = false;
  #wantsDoze = false;
  #dozing = true;
  #alarmUs: number | undefined;
  #eavesdropper: Eavesdropper | undefined;

  /** With `scripted`, every reply is the MAC's own and is encoded from scratch, which keeps SIFS only on a slowed clock. */
  constructor(context: Context, radio: Radio, profile: RadioProfile, scripted: boolean) {
    const { frontEnd } = context.desk;
    this.#context = context;
    this.#radio = radio;
    this.#profile = profile;
    this.listens = canListen(radio);
    this.prepares = this.listens && !scripted;
    this.bursts = this.listens && profile.sifsUs * frontEnd.divisor >= BURST_US;
    if (this.listens && scripted) {
      context.log.write(
        "warn",
        "script makes every reply, so a microcontroller keeps SIFS only on a much slowed clock",
      );
    }
    this.wakeUs = divCeil(WAKE_US, frontEnd.divisor);
    this.loader = new Loader(radio, context.board.kernel, frontEnd);
    this.#lanes = new Lanes(this.loader, this, frontEnd.divisor);
  }

  get awaitsReply(): boolean {
    return this.#replyByUs !== undefined;
  }

  configure(settings: LowerMacSettings): void {
    const first = !this.settings;
    this.settings = settings;
    if (first && this.listens) {
      const { phy, bwMhz, basic } = this.#profile;
      const { slotUs, sifsUs, ackUs, address } = settings;
      const ccaThresholdDbm = phy === "he" ? -82 : bwMhz === 1 ? -98 : -92;
      this.#radio.setAccessTiming({ slotUs, eifsExtraUs: sifsUs + ackUs, ccaThresholdDbm });
      this.#radio.setAddress(address);
      this.#radio.limitFrames?.(MAX_FRAME_BYTES);
      if (this.prepares)
        this.#replies = new PreparedReplies(
          this.loader,
          basic.control,
          settings,
          () => this.nextId(),
          this.#context.board.replyPump,
        );
    }
    this.#replies?.configure();
  }

  contend(slot: number, aifsn: number, slots: number): void {
    this.#lanes.set(slot, "contend", aifsn, slots, 0);
  }

  at(slot: number, timeUs: number): void {
    this.#lanes.set(slot, "at", 0, 0, timeUs);
  }

  whenIdle(slot: number, timeUs: number): void {
    this.#lanes.set(slot, "whenIdle", 0, 0, timeUs);
  }

  onCue(slot: number, match: FrameMatch, ifIdle: boolean): void {
    this.#lanes.set(slot, "cue", 0, 0, 0, { kind: "response", delayUs: this.settings.sifsUs, match, ifIdle });
  }

  isCued(slot: number): boolean {
    return this.#lanes.isArmed(slot);
  }

  refresh(slot: number): void {
    this.#lanes.refresh(slot);
  }

  cancel(slot: number): void {
    this.#lanes.cancel(slot);
  }

  reply(transmission: TxPpdu): void {
    const kind = transmission.users[0]?.[0][0];
    const usual = kind === undefined || kind === KIND.ack || kind === KIND.blockAck || kind === KIND.cts;
    if (usual && this.prepares && transmission.vector.format !== "he-tb") return;
    if (!this.#afterSifs(transmission, kind === KIND.cts)) this.repliesMissed++;
  }

  follow(transmission: TxPpdu): void {
    this.#following = transmission;
    if (transmission === this.#lanes.sequel) this.#lanes.sequel = undefined;
    else this.#followMissed = !this.#afterSifs(transmission, false);
  }

  isBusy(): boolean {
    return this.listens && this.#radio.isBusy();
  }

  defer(untilUs: number): void {
    if (elapsedUs(untilUs, this.#radio.nowUs()) > 0) this.#radio.setNav(untilUs);
  }

  /** The radio itself withholds a CTS while the NAV is set. */
  isReserved(): boolean {
    return false;
  }

  isClearForTrigger(): boolean {
    return !this.#eavesdropper || !this.settings.overhearing?.basicNavUs(this.#lastEndUs);
  }

  /** Has the radio hand up the frames for others too, each of which then costs script time. */
  overhear(eavesdropper: Eavesdropper): void {
    this.#eavesdropper = eavesdropper;
    this.#radio.setAddress(this.settings.address, true);
  }

  doze(dozing: boolean): void {
    this.#wantsDoze = dozing;
  }

  crc32(bytes: Uint8Array): number {
    return this.loader.kernel.crc32(bytes);
  }

  nextId(): number {
    return this.#context.desk.ledger.nextId();
  }

  onPlayed(slot: number, transmission: TxPpdu, startUs: number, endUs: number): void {
    this.#endReplies(startUs);
    this.#lastEndUs = endUs;
    if (transmission.awaitsReply) this.#replyByUs = (endUs + this.settings.replyTimeoutUs) | 0;
    this.client.onSent(slot, startUs, endUs);
  }

  /** Call whenever the radio may have news, and after any call into the MAC. */
  service(): void {
    const replies = this.#replies;
    const { clock } = this.#context;
    for (const startUs = clock.nowUs(); elapsedUs(clock.nowUs(), startUs) < TURN_US;) {
      replies?.finish();
      if (this.#takeEvent()) continue;
      const nowUs = this.#radio.nowUs();
      if (!this.#work(nowUs)) return this.#sleep(nowUs);
    }
    this.#radio.setAlarm((this.#alarmUs = this.client.nowUs));
  }

  #takeEvent(): boolean {
    const radio = this.#radio;
    if (this.#followMissed) {
      this.#followMissed = false;
      this.#following = undefined;
      this.client.onLost(BUFFER_FOLLOW, "missed", this.#lastEndUs);
      return true;
    }
    // In this order, a frame is never taken before the outcome of a PPDU that ended earlier.
    const frame = (this.#frame ??= this.listens ? radio.nextFrame() : undefined);
    const outcome = (this.#outcome ??= radio.nextOutcome());
    if (outcome && (!frame || elapsedUs(outcome.endUs, frame.endUs) <= 0)) {
      this.#outcome = undefined;
      this.#onOutcome(outcome);
    } else if (frame) {
      this.#frame = undefined;
      this.#onFrame(frame);
    }
    return frame !== undefined || outcome !== undefined;
  }

  #onOutcome(outcome: TxOutcome): void {
    const { slot, status, startUs, endUs } = outcome;
    const sent = status === "sent" || status === "late";
    const following = this.#following;
    if (slot >= FIRST_REPLY_SLOT) this.#replies?.onOutcome(outcome);
    this.airtimeUs = (this.airtimeUs + elapsedUs(endUs, startUs)) | 0;
    if (status !== "cancelled")
      this.#context.desk.ledger.record(outcome, slot < BUFFER_FOLLOW ? "MAC" : "MAC reply", false);
    if (slot < BUFFER_FOLLOW) return this.#lanes.onOutcome(outcome);
    if (slot === BUFFER_FOLLOW) this.#lanes.followArmed = false;
    if (slot === BUFFER_FOLLOW && following) {
      this.#following = undefined;
      if (sent || status === "underrun") this.onPlayed(BUFFER_FOLLOW, following, startUs, endUs);
      else this.client.onLost(BUFFER_FOLLOW, "missed", endUs);
    } else if (sent) this.repliesSent++;
    else if (status !== "cancelled") this.repliesMissed++;
  }

  #onFrame(frame: ReceivedFrame): void {
    const { settings } = this;
    const reception = receptionOf(frame);
    const { startUs, endUs, mpdus, ndp, vector } = reception;
    if (this.#replyByUs !== undefined && elapsedUs(startUs, this.#replyByUs) > 0) this.#endReplies(startUs);
    const awaited = this.#replyByUs !== undefined;
    this.#lastEndUs = endUs;
    const navUs = this.#eavesdropper?.(frame, mpdus[0], awaited);
    if (navUs !== undefined) this.#radio.setNav(navUs);
    const foreign = this.#eavesdropper && mpdus[0] && !(mpdus[0][4] & 1) && !hasAddress(mpdus[0], 4, settings.address);
    if (ndp && !awaited && !concernsUs(settings, ndp)) this.defer(endUs + ndpDeferralUs(settings, vector.bwMhz, ndp));
    else if (!foreign && (mpdus.length > 0 || frame.mpdus.length === 0)) this.client.onReceive(reception);
    if (reception.responseIndication && (mpdus.length === 0 || isPv1(mpdus[0]))) {
      this.defer(endUs + responseDeferralUs(settings, vector.bwMhz, reception.responseIndication, vector.aggregated));
    }
    // The replies to one Trigger come as a frame each.
    if (awaited && (vector.format !== "he-tb" || !(this.#frame = this.#radio.nextFrame()))) this.#endReplies(endUs);
    this.#context.desk.offer(frame);
  }

  #endReplies(nowUs: number): void {
    if (this.#replyByUs === undefined) return;
    this.#replyByUs = undefined;
    this.client.onReplyEnd(nowUs);
    this.#lanes.dropSequel();
  }

  /** One step of what waits for no event. Returns false if there was none. */
  #work(nowUs: number): boolean {
    const { client } = this;
    const replyByUs = this.#replyByUs;
    if (replyByUs !== undefined && elapsedUs(nowUs, replyByUs) >= 0 && !this.isBusy()) {
      // The reply may have ended since the queues were last looked at.
      if (!this.#takeEvent()) this.#endReplies(nowUs);
    } else if (elapsedUs(nowUs, client.nextPollUs()) >= 0) client.poll(nowUs);
    else if (this.listens && this.#dozing !== (this.#wantsDoze && replyByUs === undefined)) {
      this.#dozing = !this.#dozing;
      this.#radio.setReceiver(!this.#dozing);
    } else if (this.#lanes.advance(nowUs)) this.#replies?.warm();
    else return false;
    return true;
  }

  #sleep(nowUs: number): void {
    let dueUs = this.#lanes.nextDueUs(this.client.nextPollUs());
    const replyByUs = this.#replyByUs;
    if (replyByUs !== undefined) {
      // What is on the air past the timeout may be nothing that the radio will report.
      const lookUs = elapsedUs(replyByUs, nowUs) > 0 ? replyByUs : (nowUs + this.settings.blockAckUs) | 0;
      if (elapsedUs(lookUs, dueUs) < 0) dueUs = lookUs;
    }
    if (dueUs !== this.#alarmUs || elapsedUs(dueUs, nowUs) <= 0) this.#radio.setAlarm((this.#alarmUs = dueUs));
  }

  /** Arms first and streams after, so that only the first symbols must be ready by SIFS. */
  #afterSifs(transmission: TxPpdu, ifIdle: boolean): boolean {
    const radio = this.#radio;
    const { replyTimeoutUs, sifsUs } = this.settings;
    const timeUs = (this.#lastEndUs + sifsUs) | 0;
    if (this.#lanes.followArmed || elapsedUs(timeUs, radio.nowUs()) <= 0) return false;
    const source = this.loader.begin(BUFFER_FOLLOW, transmission);
    if (!source) return false;
    this.#lanes.followArmed = true;
    radio.arm(
      BUFFER_FOLLOW,
      { kind: "at", timeUs, ifIdle, holdUs: transmission.awaitsReply ? replyTimeoutUs : 0 },
      this.nextId(),
    );
    radio.load(BUFFER_FOLLOW, source);
    this.#replies?.warm();
    return true;
  }
}
