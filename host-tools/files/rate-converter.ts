import { Interpolator } from "../analyzer/dsp/resampler.js";

/** The outermost tone of any format lies this close to the channel's edge. */
export const OCCUPIED_SHARE = 0.49;

/** More than half of the longest filter, in samples of the lower rate. */
const REACH = 96;

/** Resamples a stream chunk by chunk, without delay: output sample n lies at the time n / outputRateHz. */
export class RateConverter {
  readonly #filter: Interpolator;
  readonly #step: number;
  readonly #reach: number;
  #held = new Float32Array(0);
  /** The index in the input of the first sample held. */
  #first = 0;
  #produced = 0;

  constructor(inputRateHz: number, outputRateHz: number, passHz: number) {
    this.#filter = Interpolator.for(inputRateHz, outputRateHz, passHz);
    this.#step = inputRateHz / outputRateHz;
    this.#reach = Math.ceil(REACH * Math.max(1, this.#step));
  }

  /** Takes interleaved I,Q and returns what can be finished. With `last`, that is all the rest. */
  convert(samples: Float32Array, last = false): Float32Array {
    const held = new Float32Array(this.#held.length + samples.length);
    held.set(this.#held);
    held.set(samples, this.#held.length);
    const end = this.#first + held.length / 2 - (last ? 0 : this.#reach);
    const output = new Float32Array(2 * Math.max(0, Math.ceil(end / this.#step) - this.#produced));
    this.#filter.read(held, this.#produced * this.#step - this.#first, this.#step, output);
    this.#produced += output.length / 2;
    const dropped = Math.max(0, Math.floor(this.#produced * this.#step) - this.#reach - this.#first);
    this.#held = held.subarray(2 * dropped);
    this.#first += dropped;
    return output;
  }
}
