import type { ModelClock } from "../../models/front-end.js";

/** A timeline that is late by up to this much catches up. Anything more is given up, so that it never races for long. */
const MAX_LAG_MS = 250;

/** Says where a timeline would be if it kept to the wall clock. */
export class WallClockPace {
  /** The timeline's seconds for each of the wall clock's. */
  speed = (): number => 1;
  /** Wall-clock time that has been given up because the processor was too slow. */
  lostMs = 0;
  readonly #clock: ModelClock;
  #dueNs = 0;
  #wallMs = performance.now();

  constructor(clock: ModelClock) {
    this.#clock = clock;
  }

  /** The timeline is on time as it stands. */
  restart(): void {
    this.lostMs = 0;
    this.#dueNs = this.#clock.nowNs();
    this.#wallMs = performance.now();
  }

  dueNs(): number {
    const wallMs = performance.now();
    this.#dueNs += (wallMs - this.#wallMs) * 1e6 * this.speed();
    this.#wallMs = wallMs;
    return this.#dueNs;
  }

  /** Whether work that is set for `timeNs` is due. */
  hasReached(timeNs: number): boolean {
    const nsPerMs = 1e6 * this.speed();
    const excessMs = (this.dueNs() - timeNs) / nsPerMs - MAX_LAG_MS;
    if (excessMs > 0) {
      this.lostMs += excessMs;
      this.#dueNs -= excessMs * nsPerMs;
    }
    return timeNs <= this.#dueNs;
  }

  msUntil(timeNs: number): number {
    return Math.max(1, Math.ceil((timeNs - this.dueNs()) / (1e6 * this.speed())));
  }
}
