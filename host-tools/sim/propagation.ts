// Who hears whom how loudly. Powers are in milliwatts and gains are ratios.
import { SimRandom } from "./random.js";
import { channelOf, type ChannelSpec, type Scenario } from "./scenario.js";

export const fromDb = (db: number): number => 10 ** (db / 10);
export const toDb = (ratio: number): number => 10 * Math.log10(ratio);

const THERMAL_DBM_PER_MHZ = -114;
const IDEAL_GAIN = fromDb(-50);
/** Free-space loss at one metre, at 900 MHz and at 5.18 GHz. */
const FIRST_METRE_DB = { s1g: 31.5, he: 46.7 };
/** With more nodes than this a table of all pairs would take too much memory, and gains are worked out each time. */
const MAX_TABULATED = 2560;

export const noiseMwOf = (bwMhz: number, figureDb = 7): number => fromDb(THERMAL_DBM_PER_MHZ + figureDb) * bwMhz;

/** The standard's sensitivity for the slowest rate: -82 dBm at 20 MHz, and -98 dBm at 1 MHz with MCS 10. */
export const ccaDbmOf = (bwMhz: number): number => (bwMhz >= 20 ? -82 : bwMhz === 1 ? -98 : -92);

export class Propagation {
  readonly positions: [number, number][] = [];
  readonly noiseMw: number;
  /** Energy above this makes the medium busy. */
  readonly ccaMw: number;
  /** How much stronger a PPDU must be to take over a receiver. */
  readonly capture: number;
  readonly #channel: ChannelSpec | undefined;
  readonly #firstMetreDb: number;
  readonly #seed: number;
  readonly #rows: (Float32Array | undefined)[] = [];

  constructor(scenario: Scenario, bwMhz: number) {
    const channel = channelOf(scenario);
    this.#channel = channel;
    this.#firstMetreDb = FIRST_METRE_DB[scenario.phy];
    this.#seed = scenario.seed;
    this.noiseMw = noiseMwOf(bwMhz, channel?.noiseFigureDb);
    this.ccaMw = fromDb(channel?.ccaDbm ?? ccaDbmOf(bwMhz));
    this.capture = channel ? fromDb(channel.captureDb) : Infinity;
  }

  get ideal(): boolean {
    return this.#channel === undefined;
  }

  distanceM(a: number, b: number): number {
    const [[ax, ay], [bx, by]] = [this.positions[a], this.positions[b]];
    return Math.hypot(ax - bx, ay - by);
  }

  /** The same in both directions, and for the whole run. */
  gain(from: number, to: number): number {
    const channel = this.#channel;
    if (!channel) return IDEAL_GAIN;
    const { length } = this.positions;
    if (length > MAX_TABULATED) return this.#derive(channel, from, to);
    const row = (this.#rows[from] ??= new Float32Array(length));
    return (row[to] ||= this.#derive(channel, from, to));
  }

  #derive({ exponent, shadowingDb }: ChannelSpec, a: number, b: number): number {
    const shadowDb = shadowingDb && shadowingDb * new SimRandom(this.#seed, Math.min(a, b), Math.max(a, b)).normal();
    const lossDb = this.#firstMetreDb + exponent * toDb(Math.max(1, this.distanceM(a, b))) + shadowDb;
    return Math.fround(fromDb(-lossDb));
  }
}
