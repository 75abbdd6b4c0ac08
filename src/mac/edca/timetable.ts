// Scheduled access: PPDUs at exact TSF times, and repeating slots for the queues. Neither listens before sending.
import { InputError, checkRange } from "../../base/errors.js";
import { elapsedUs } from "../../base/integer.js";
import { BUFFER_TIMETABLE, type Loss, type TxPpdu } from "../../lmac/lower-mac.js";
import { payloadBytesOf } from "../../lmac/psdu.js";
import type { Feature } from "../feature.js";
import type { Mac } from "../mac.js";
import { exactAirtimeUs } from "../radio-profile.js";
import type { AccessCategory } from "../scheduler.js";
import { AC_VO, CATEGORIES } from "../settings.js";
import { FOREVER_US } from "../timers.js";
import { closeFor } from "./edca.js";
import type { AccessWindow, Exchange, Sender } from "./exchange.js";

const MAX_SLOTS = 64;
const MAX_SERIES = 16;

export interface TimetableSlot {
  readonly offsetUs: number;
  readonly lengthUs: number;
}

/** The offsets count from each time that the TSF is a multiple of the period. */
export interface SlotPlan {
  readonly periodUs: number;
  readonly slots: readonly TimetableSlot[];
}

/** One PPDU, sent `count` times. */
export interface Series {
  readonly transmission: TxPpdu;
  /** The low half of the TSF at the first start, within 18 minutes from now. */
  readonly tsfUs: number;
  readonly count: number;
  readonly everyUs: number;
}

interface Entry extends Series {
  readonly id: number;
  tsfUs: number;
  count: number;
}

/** What the lower MAC is armed for. Slots are reported with the ID 0. */
interface Turn {
  readonly tsfUs: number;
  readonly entry: Entry | undefined;
  readonly lengthUs: number;
}

export function checkSlotPlan({ periodUs, slots }: SlotPlan): SlotPlan {
  checkRange("the slots' period in us", periodUs, 1, FOREVER_US);
  checkRange("the number of slots", slots.length, 1, MAX_SLOTS);
  const sorted = slots.slice().sort((a, b) => a.offsetUs - b.offsetUs);
  let freeUs = 0;
  for (const { offsetUs, lengthUs } of sorted) {
    checkRange("a slot's offset in us", offsetUs, 0, periodUs - 1);
    checkRange(`the length in us of the slot at ${offsetUs} us`, lengthUs, 1, periodUs - offsetUs);
    if (offsetUs < freeUs)
      throw new InputError(`the slot at ${offsetUs} us overlaps the one that ends at ${freeUs} us`);
    freeUs = offsetUs + lengthUs;
  }
  return { periodUs, slots: sorted };
}

export class Timetable implements Sender, Feature {
  readonly name = "timetable";
  readonly #mac: Mac;
  readonly #entries: Entry[] = [];
  #plan: SlotPlan | undefined;
  #lastId = 0;
  #armed: Turn | undefined;
  #composed: Turn | undefined;
  #running: Turn | undefined;

  constructor(mac: Mac) {
    this.#mac = mac;
    mac.exchanges.attach(BUFFER_TIMETABLE, this);
    mac.add(this);
  }

  get plan(): SlotPlan | undefined {
    return this.#plan;
  }

  /** PPDUs that have yet to go out or be missed. */
  get pending(): number {
    return this.#entries.reduce((sum, { count }) => sum + count, 0);
  }

  /** With a plan the queues are served only in its slots, and nothing contends. */
  setPlan(plan: SlotPlan | undefined): void {
    this.#plan = plan && checkSlotPlan(plan);
    this.#mac.edca.reconsider();
    this.#arm();
  }

  /** Returns the ID under which `onScheduled` reports each start. */
  add(series: Series): number {
    const { nowUs, tsf } = this.#mac;
    const { transmission, tsfUs, count, everyUs } = series;
    const airtimeUs = exactAirtimeUs(transmission.vector, payloadBytesOf(transmission));
    checkRange("the time until the first start in us", elapsedUs(tsf.toLocalUs(tsfUs), nowUs), 0, FOREVER_US);
    checkRange("the count", count, 1, 1 << 24);
    if (count > 1) checkRange("the time from start to start in us", everyUs, airtimeUs, FOREVER_US);
    if (this.#entries.length >= MAX_SERIES)
      throw new InputError(`the timetable is full; it holds ${MAX_SERIES} series`);
    this.#entries.push({ ...series, id: ++this.#lastId });
    this.#arm();
    return this.#lastId;
  }

  clear(): void {
    this.#entries.length = 0;
    this.#arm();
  }

  narrowAccess(window: AccessWindow): void {
    if (this.#plan) closeFor(window, FOREVER_US);
  }

  onWork(): void {
    if (this.#plan) this.#arm();
  }

  compose(startUs: number): Exchange | undefined {
    const turn = (this.#composed = this.#armed);
    if (turn?.entry) return { transmission: turn.entry.transmission, finish: () => true };
    return turn && this.#serve(startUs, turn.lengthUs);
  }

  onStart(startUs: number): void {
    this.#mac.link.cancel(BUFFER_TIMETABLE);
    this.#armed = undefined;
    this.#running = this.#composed;
    if (this.#running) this.#report(this.#running, this.#mac.tsf.at(startUs).low);
  }

  continueAt(startUs: number): Exchange | undefined {
    const turn = this.#running;
    if (!turn || turn.entry) return undefined;
    return this.#serve(startUs, turn.lengthUs - elapsedUs(this.#mac.tsf.at(startUs).low, turn.tsfUs));
  }

  onEnd(): void {
    this.#running = undefined;
    this.#arm();
  }

  onLost(reason: Loss): void {
    const turn = this.#armed;
    this.#armed = undefined;
    if (turn && (turn.entry || reason !== "empty")) this.#report(turn, undefined);
    this.#arm(turn?.entry ? undefined : turn?.tsfUs);
  }

  #serve(startUs: number, hardUs: number): Exchange | undefined {
    let exchange: Exchange | undefined;
    for (let ac = AC_VO; ac >= 0 && !exchange && hardUs > 0; ac--) {
      exchange = this.#mac.edca.compose({ ac: ac as AccessCategory, startUs, hardUs, softUs: hardUs });
    }
    return exchange;
  }

  #report({ entry, tsfUs }: Turn, actualUs: number | undefined): void {
    const { counters, events } = this.#mac;
    if (actualUs === undefined) counters.scheduledMissed++;
    else counters.scheduledSent++;
    events.onScheduled?.(entry?.id ?? 0, tsfUs, actualUs);
    if (!entry) return;
    entry.tsfUs = (tsfUs + entry.everyUs) | 0;
    const index = --entry.count === 0 ? this.#entries.indexOf(entry) : -1;
    if (index >= 0) this.#entries.splice(index, 1);
  }

  /** The first slot that starts after now, and after `afterTsfUs`, which a board may have passed over ahead of time. */
  #nextSlot(afterTsfUs: number | undefined): Turn | undefined {
    const { edca, nowUs, tsf } = this.#mac;
    if (!this.#plan || !CATEGORIES.some((ac) => edca.hasWork(ac))) return undefined;
    const { periodUs, slots } = this.#plan;
    const passedUs = afterTsfUs === undefined ? nowUs : tsf.toLocalUs(afterTsfUs);
    const fromUs = elapsedUs(passedUs, nowUs) > 0 ? passedUs : nowUs;
    const phaseUs = tsf.phaseUs(fromUs, periodUs);
    const later = slots.find(({ offsetUs }) => offsetUs > phaseUs);
    const waitUs = (later ? later.offsetUs : periodUs + slots[0].offsetUs) - phaseUs;
    return { tsfUs: (tsf.at(fromUs).low + waitUs) | 0, entry: undefined, lengthUs: (later ?? slots[0]).lengthUs };
  }

  #arm(afterTsfUs?: number): void {
    if (this.#running) return;
    const { link, tsf } = this.#mac;
    const armed = this.#armed;
    let next = this.#nextSlot(afterTsfUs);
    // A slot that is about to start is kept, though it no longer lies ahead.
    if (next && armed && !armed.entry) next = armed;
    for (const entry of this.#entries) {
      if (!next || elapsedUs(entry.tsfUs, next.tsfUs) < 0) next = { tsfUs: entry.tsfUs, entry, lengthUs: 0 };
    }
    if (next && armed && next.entry === armed.entry && next.tsfUs === armed.tsfUs) {
      return next.entry ? undefined : link.refresh(BUFFER_TIMETABLE);
    }
    this.#armed = next;
    link.cancel(BUFFER_TIMETABLE);
    if (next) link.at(BUFFER_TIMETABLE, tsf.toLocalUs(next.tsfUs));
  }
}
