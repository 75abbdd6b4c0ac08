import type { StartRule, TxOutcome } from "../../../hal/radio.js";
import { divCeil, elapsedUs } from "../../base/integer.js";
import { KIND } from "../../frames/header.js";
import {
  BUFFER_BEACON,
  BUFFER_FOLLOW,
  type LowerMacClient,
  type LowerMacSettings,
  type TxPpdu,
} from "../../lmac/lower-mac.js";
import type { Loader } from "./loader.js";
import { matchFor } from "./replies.js";

/** Real time allowed for making the first beacon; later ones get half as much again as the last one took. */
const FIRST_LEAD_US = 60_000;
const LEAD_MARGIN_US = 3000;
/** A beacon that finds the medium busy is made again, this often, after a pause that doubles from 16 slots. */
const MAX_POSTPONEMENTS = 6;

/** What the MAC has asked of one slot. */
interface Request {
  readonly kind: "contend" | "at" | "whenIdle" | "cue";
  /** For a cue. */
  readonly rule: StartRule | undefined;
  readonly aifsn: number;
  slots: number;
  timeUs: number;
  postponements: number;
  /** Its wait on the air, less the waits of the higher categories' PPDUs that have gone since. */
  behindSlots: number;
}

/** One of the MAC's slots, on its way through the radio. */
class Lane {
  readonly slot: number;
  request: Request | undefined;
  /** The request and the PPDU that the radio holds, until their outcome. */
  armed: Request | undefined;
  transmission: TxPpdu | undefined;
  disarming = false;
  /** A timed request for which there was nothing to send. It is reported when its time comes. */
  empty = false;

  constructor(slot: number) {
    this.slot = slot;
  }
}

/** What the lanes need of the link that owns them. */
export interface LaneOwner {
  readonly client: LowerMacClient;
  readonly settings: LowerMacSettings;
  readonly listens: boolean;
  /** Whether replies and sequels are armed ahead. */
  readonly prepares: boolean;
  /** Whether a reply to our latest PPDU is still due. */
  readonly awaitsReply: boolean;
  nextId(): number;
  /** A PPDU of the MAC's has ended, whole or not. */
  onPlayed(slot: number, transmission: TxPpdu, startUs: number, endUs: number): void;
}

/**
 * Keeps the radio's slots in step with what the MAC has armed. The MAC's calls only note its wishes; `advance` does the
 * slow work of composing and loading, one PPDU at a time. A front-end that cannot listen has one slot for them all.
 */
export class Lanes {
  /** The PPDU that waits in the slot for what follows, armed for a CTS. */
  sequel: TxPpdu | undefined;
  /** Whether that slot awaits an outcome. */
  followArmed = false;
  readonly #lanes = Array.from({ length: BUFFER_FOLLOW }, (_, slot) => new Lane(slot));
  readonly #loader: Loader;
  readonly #owner: LaneOwner;
  readonly #marginUs: number;
  #leadUs: number;
  #lastPlayed: Lane | undefined;

  constructor(loader: Loader, owner: LaneOwner, divisor: number) {
    this.#loader = loader;
    this.#owner = owner;
    this.#leadUs = divCeil(FIRST_LEAD_US, divisor);
    this.#marginUs = divCeil(LEAD_MARGIN_US, divisor);
  }

  set(slot: number, kind: Request["kind"], aifsn: number, slots: number, timeUs: number, rule?: StartRule): void {
    this.#lanes[slot].request = { kind, rule, aifsn, slots, timeUs, postponements: 0, behindSlots: aifsn + slots };
    this.refresh(slot);
  }

  isArmed(slot: number): boolean {
    const { armed, request, disarming } = this.#lanes[slot];
    return armed !== undefined && armed === request && !disarming;
  }

  cancel(slot: number): void {
    this.#lanes[slot].request = undefined;
    this.refresh(slot);
  }

  refresh(slot: number): void {
    const lane = this.#lanes[slot];
    lane.empty = false;
    if (!lane.armed || lane.disarming) return;
    lane.disarming = true;
    this.#loader.radio.disarm(this.#owner.listens ? slot : 0);
  }

  /** Disarms a sequel whose RTS is no longer armed. */
  dropSequel(): void {
    if (!this.sequel || this.#lanes.some(({ transmission }) => transmission?.sequel)) return;
    this.#loader.radio.disarm(BUFFER_FOLLOW);
    this.sequel = undefined;
  }

  /** The earlier of `latestUs` and the time at which `advance` next has something to do. */
  nextDueUs(latestUs: number): number {
    let dueUs = latestUs;
    for (let slot = 0; slot < BUFFER_FOLLOW; slot++) {
      const { request, armed, empty } = this.#lanes[slot];
      if (!request || armed || (!empty && request.kind !== "whenIdle")) continue;
      const timeUs = empty ? request.timeUs : (request.timeUs - this.#leadUs) | 0;
      if (elapsedUs(timeUs, dueUs) < 0) dueUs = timeUs;
    }
    return dueUs;
  }

  /** Does one step of the most urgent lane's work. Returns false if there was none. */
  advance(nowUs: number): boolean {
    const lanes = this.#lanes;
    if (!this.#owner.listens && lanes.some(({ armed }) => armed)) return false;
    for (let slot = 0; slot < BUFFER_FOLLOW; slot++) {
      const lane = lanes[slot];
      if (lane.request && !lane.armed && this.#advance(lane, lane.request, nowUs)) return true;
    }
    return false;
  }

  onOutcome(outcome: TxOutcome): void {
    const { client, listens, settings } = this.#owner;
    const lane = listens ? this.#lanes[outcome.slot] : this.#lanes.find(({ armed }) => armed);
    if (!lane?.armed || !lane.transmission) return;
    const { slot, armed, transmission } = lane;
    const { status, startUs, endUs } = outcome;
    lane.armed = lane.transmission = undefined;
    lane.disarming = false;
    // One that ran dry took up the medium, and fails like any other that goes unanswered.
    if (status === "sent" || status === "late" || (status === "underrun" && transmission.awaitsReply)) {
      lane.request = undefined;
      this.#passTurn(lane, armed);
      return this.#owner.onPlayed(slot, transmission, startUs, endUs);
    }
    if (transmission.sequel) this.dropSequel();
    if (lane.request !== armed) return;
    if (status === "cancelled") armed.slots = outcome.slotsLeft;
    else if (armed.kind === "whenIdle" && armed.postponements < MAX_POSTPONEMENTS) {
      armed.timeUs = (endUs + this.#leadUs + (settings.slotUs << (4 + armed.postponements++))) | 0;
    } else {
      lane.request = undefined;
      client.onLost(slot, status === "collided" ? "collided" : "missed", endUs);
    }
  }

  /**
   * Where script is slower than the air, the medium is idle whenever a PPDU is ready, and categories that were loaded
   * in turn would get equal shares. So they contend for script first, by the waits that they have drawn.
   */
  #yields(slot: number, { behindSlots }: Request): boolean {
    const lanes = this.#lanes;
    for (let higher = BUFFER_BEACON + 1; higher < slot; higher++) {
      const rival = lanes[higher].request;
      if (rival?.kind === "contend" && rival.aifsn + rival.slots < behindSlots) return true;
      // It draws its next wait only when its exchange is over.
      if (lanes[higher] === this.#lastPlayed && this.#owner.awaitsReply && behindSlots > 0) return true;
    }
    return false;
  }

  #passTurn(played: Lane, { aifsn, slots }: Request): void {
    this.#lastPlayed = played;
    for (let lower = played.slot + 1; lower < BUFFER_FOLLOW; lower++) {
      const { request } = this.#lanes[lower];
      if (request && request.behindSlots > 0) request.behindSlots -= aifsn + slots;
    }
  }

  #advance(lane: Lane, request: Request, nowUs: number): boolean {
    const { client, listens } = this.#owner;
    const { slot } = lane;
    const { kind } = request;
    if (kind === "contend" && this.#yields(slot, request)) return false;
    const untimed = kind === "contend" || kind === "cue";
    const aheadUs = untimed ? 0 : elapsedUs(request.timeUs, nowUs);
    if (lane.empty ? aheadUs > 0 : kind === "whenIdle" && aheadUs > this.#leadUs) return false;
    if (lane.empty || (kind === "at" && aheadUs <= 0)) return this.#lose(lane, lane.empty ? "empty" : "missed", nowUs);
    if (kind === "whenIdle" && aheadUs < this.#leadUs - (this.#leadUs >> 2))
      request.timeUs = (nowUs + this.#leadUs) | 0;

    const transmission = client.compose(slot, untimed ? nowUs : request.timeUs);
    if (!transmission) return untimed ? this.#lose(lane, "empty", nowUs) : (lane.empty = true);
    // Any CTS for us starts the sequel, so only one RTS may be armed.
    if (transmission.sequel && this.followArmed) return false;
    const { radio } = this.#loader;
    const hardware = listens ? slot : 0;
    if (!this.#loader.load(hardware, transmission)) return this.#refuse(lane, transmission, nowUs);
    if (transmission.sequel && this.#owner.prepares) this.#armSequel(transmission.sequel);
    lane.armed = request;
    lane.transmission = transmission;
    radio.arm(hardware, this.#ruleOf(request, transmission), this.#owner.nextId());
    if (kind === "whenIdle") {
      const tookUs = elapsedUs(radio.nowUs(), nowUs);
      this.#leadUs = tookUs + (tookUs >> 1) + this.#marginUs;
    }
    return true;
  }

  #lose(lane: Lane, reason: "empty" | "missed", nowUs: number): true {
    lane.request = undefined;
    lane.empty = false;
    this.#owner.client.onLost(lane.slot, reason, nowUs);
    return true;
  }

  /** A PPDU that no slot can hold counts as an attempt, so that it is given up in the end. */
  #refuse(lane: Lane, transmission: TxPpdu, nowUs: number): true {
    if (lane.request?.kind !== "contend") return (lane.empty = true);
    lane.request = undefined;
    this.#owner.onPlayed(lane.slot, transmission, nowUs, nowUs);
    return true;
  }

  #armSequel(sequel: TxPpdu): void {
    const { address, replyTimeoutUs, sifsUs } = this.#owner.settings;
    if (!this.#loader.load(BUFFER_FOLLOW, sequel)) return;
    const match = matchFor(address, KIND.cts, 0xff, false);
    const rule = { kind: "response", delayUs: sifsUs, match, holdUs: replyTimeoutUs } as const;
    this.#loader.radio.arm(BUFFER_FOLLOW, rule, this.#owner.nextId());
    this.sequel = sequel;
    this.followArmed = true;
  }

  #ruleOf({ kind, rule, aifsn, slots, timeUs }: Request, { awaitsReply, latestStartUs }: TxPpdu): StartRule {
    const { listens, settings } = this.#owner;
    const holdUs = awaitsReply ? settings.replyTimeoutUs : 0;
    if (rule) return { ...rule, holdUs };
    // PIFS, or a beacon would start in the SIFS between two frames of an exchange.
    const idleUs = settings.sifsUs + settings.slotUs;
    if (kind !== "contend") return { kind: "at", timeUs, holdUs, ifIdle: kind === "whenIdle", idleUs };
    if (!listens) return { kind: "now" };
    return {
      kind: "backoff",
      aifsUs: settings.sifsUs + aifsn * settings.slotUs,
      slots,
      holdUs,
      deadlineUs: latestStartUs,
    };
  }
}
