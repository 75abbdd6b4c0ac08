import type { Rate } from "../radio-profile.js";

const CERTAIN = 255;
/** Every this many exchanges, one tries the next faster rate. */
const PROBE_PERIOD = 12;
/** Exchanges in a row with nothing acknowledged before the rate falls whatever the statistics say. */
const FALLBACK_FAILURES = 3;

/**
 * Picks the rate with the best expected throughput among the present one and its two neighbours, from a moving
 * average of each rate's delivery ratio in Q8. Collisions lower all the averages alike, so unlike counting
 * consecutive failures alone this recovers at once in a crowded network.
 */
export class RateControl {
  readonly #rates: readonly Rate[];
  /** 0 until a rate has been tried. */
  readonly #delivery: Uint8Array;
  #best: number;
  #untilProbe = 1;
  #failures = 0;

  constructor(rates: readonly Rate[], first: number) {
    this.#rates = rates;
    this.#delivery = new Uint8Array(rates.length);
    this.#best = first;
  }

  get rate(): Rate {
    const probing = this.#untilProbe <= 0 && this.#failures === 0 && this.#best + 1 < this.#rates.length;
    return this.#rates[probing ? this.#best + 1 : this.#best];
  }

  get steadyRate(): Rate {
    return this.#rates[this.#best];
  }

  report(rate: Rate, sent: number, acknowledged: number): void {
    const delivery = this.#delivery;
    const index = rate.index;
    // A scheduler may choose a rate above those that the peer has recommended.
    if (index >= delivery.length) return;
    const sample = ((acknowledged * CERTAIN) / sent) | 0;
    const probed = index > this.#best;
    // A probe is rare, so it weighs more.
    const shift = delivery[index] === 0 ? 0 : probed ? 1 : 3;
    delivery[index] = Math.max(1, delivery[index] + ((sample - delivery[index]) >> shift));
    this.#untilProbe = probed ? PROBE_PERIOD : this.#untilProbe - 1;
    if (!probed) this.#failures = acknowledged === 0 ? this.#failures + 1 : 0;

    const best = this.#best;
    if (probed && acknowledged > 0 && this.#throughput(index) > this.#throughput(best)) {
      this.#best = index;
      this.#untilProbe = 0;
    } else if (best > 0 && !probed && sample < CERTAIN && this.#shouldFall(best)) {
      this.#best = best - 1;
      this.#failures = 0;
    }
  }

  #shouldFall(best: number): boolean {
    if (this.#failures >= FALLBACK_FAILURES) return true;
    const slower = (this.#delivery[best - 1] || CERTAIN) * this.#rates[best - 1].kbps;
    return this.#failures !== 1 && slower > this.#throughput(best);
  }

  #throughput(index: number): number {
    return this.#delivery[index] * this.#rates[index].kbps;
  }
}
