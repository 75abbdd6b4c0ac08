import { elapsedUs } from "../base/integer.js";

/** No Duration is longer, so a time further ahead than this is an old one that the clock has wrapped past. */
const LONGEST_US = 1 << 16;

/** How long it is until a time that was at most one Duration away when it was set. */
export function leftUs(untilUs: number, nowUs: number): number {
  const left = elapsedUs(untilUs, nowUs);
  return left > 0 && left <= LONGEST_US ? left : 0;
}

/**
 * The intra-BSS NAV and the basic NAV (26.2.4). With `single` there is one timer, as before HE, which belongs to
 * whichever network extended it last.
 */
export class Navs {
  readonly #single: boolean;
  #intraUntilUs: number;
  #basicUntilUs: number;

  constructor(single: boolean, nowUs: number) {
    this.#single = single;
    this.#intraUntilUs = this.#basicUntilUs = nowUs;
  }

  basicUs(nowUs: number): number {
    return leftUs(this.#basicUntilUs, nowUs);
  }

  eitherUs(nowUs: number): number {
    return Math.max(leftUs(this.#intraUntilUs, nowUs), leftUs(this.#basicUntilUs, nowUs));
  }

  extend(intra: boolean, nowUs: number, durationUs: number): void {
    if (this.#single) {
      if (durationUs <= this.eitherUs(nowUs)) return;
      this.#intraUntilUs = this.#basicUntilUs = nowUs;
    }
    if (durationUs <= leftUs(intra ? this.#intraUntilUs : this.#basicUntilUs, nowUs)) return;
    if (intra) this.#intraUntilUs = (nowUs + durationUs) | 0;
    else this.#basicUntilUs = (nowUs + durationUs) | 0;
  }

  /** A CF-End has come (26.2.5). */
  reset(intra: boolean, nowUs: number): void {
    if (intra || this.#single) this.#intraUntilUs = nowUs;
    if (!intra || this.#single) this.#basicUntilUs = nowUs;
  }
}
