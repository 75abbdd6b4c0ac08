import { elapsedUs } from "../base/integer.js";
import { NO_HOLDER, Nav } from "./nav.js";

/** No Duration is longer, so a time further ahead than this is an old one that the clock has wrapped past. */
const LONGEST_US = 1 << 16;

const recent = (left: number): number => (left > 0 && left <= LONGEST_US ? left : 0);

/** How long it is until a time that was at most one Duration away when it was set. */
export const leftUs = (untilUs: number, nowUs: number): number => recent(elapsedUs(untilUs, nowUs));

/**
 * The intra-BSS NAV and the basic NAV (26.2.4). With `single` there is one timer, as before HE, which belongs to
 * whichever network extended it last.
 */
export class Navs {
  readonly #single: boolean;
  readonly #intra = new Nav(1);
  readonly #basic = new Nav(1);

  constructor(single: boolean, _nowUs?: number) {
    this.#single = single;
  }

  basicUs(nowUs: number): number {
    return recent(this.#basic.left(nowUs));
  }

  eitherUs(nowUs: number): number {
    return Math.max(recent(this.#intra.left(nowUs)), this.basicUs(nowUs));
  }

  extend(intra: boolean, nowUs: number, durationUs: number): void {
    const nav = intra ? this.#intra : this.#basic;
    if (durationUs <= (this.#single ? this.eitherUs(nowUs) : recent(nav.left(nowUs)))) return;
    this.reset(intra);
    nav.set((nowUs + durationUs) | 0, NO_HOLDER, nowUs);
  }

  /** A CF-End has come (26.2.5). */
  reset(intra: boolean, _nowUs?: number): void {
    if (intra || this.#single) this.#intra.reset();
    if (!intra || this.#single) this.#basic.reset();
  }
}
