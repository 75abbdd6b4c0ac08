import type { IqCorrection } from "../../../hal/radio.js";

const saturate = (value: number): number => Math.max(-32768, Math.min(32767, Math.round(value)));

/** The samples in one buffer. The model keeps them all, to record them; the sequencer enforces the buffer's depth. */
export class Waveform {
  readonly sampleRateKsps: number;
  readonly chains: number;
  readonly #pairBytes: number;
  #values = new Int16Array(4096);
  #count = 0;
  #samplesBefore = 0;
  #partial = 0;
  #partialBytes = 0;
  /** The last sample has come. */
  finished = false;
  /** Samples were lost, or the format is one that the bridge cannot play. */
  broken = false;

  constructor(sampleRateKsps: number, chains: number, iq12: boolean, kept?: { from: Waveform; samples: number }) {
    this.sampleRateKsps = sampleRateKsps;
    this.chains = chains;
    this.#pairBytes = iq12 ? 3 : 4;
    if (!kept) return;
    this.#count = 2 * chains * kept.samples;
    this.broken = kept.from.broken || kept.from.chains !== chains || kept.from.samples < kept.samples;
    if (this.broken) this.#count = 0;
    else this.#values = kept.from.#values.slice(0, this.#count + 2);
    this.#samplesBefore = this.samples;
  }

  /** On each chain. */
  get samples(): number {
    return Math.floor(this.#count / (2 * this.chains));
  }

  /** An unfinished waveform of the first `samples`. */
  head(samples: number): Waveform {
    return new Waveform(this.sampleRateKsps, this.chains, this.#pairBytes === 3, { from: this, samples });
  }

  /** Of all chains together. */
  get pairs(): number {
    return this.#count / 2;
  }

  /** Takes one byte from the bus, and says whether it completed a pair. */
  push(byte: number): boolean {
    const word = (this.#partial = (this.#partial << 8) | byte);
    if (++this.#partialBytes < this.#pairBytes) return false;
    this.#partialBytes = 0;
    if (this.#count + 2 > this.#values.length) {
      const larger = new Int16Array(2 * this.#count + 2);
      larger.set(this.#values);
      this.#values = larger;
    }
    const iq12 = this.#pairBytes === 3;
    this.#values[this.#count++] = iq12 ? (word >> 8) & 0xfff0 : ((word >> 8) & 0xff00) | (word >>> 24);
    this.#values[this.#count++] = iq12 ? word << 4 : (word << 8) | ((word >> 8) & 0xff);
    return true;
  }

  /**
   * Notices lost or gained bytes. The last transaction announces the low 16 bits of a number of samples: its own, or
   * those of the whole waveform.
   */
  endTransaction(announced?: number): void {
    const counts = [this.samples, this.samples - this.#samplesBefore].map((samples) => samples & 0xffff);
    if (this.#partialBytes > 0 || this.pairs % this.chains !== 0) this.broken = true;
    if (announced !== undefined && !counts.includes(announced)) this.broken = true;
    this.#partialBytes = 0;
    this.#samplesBefore = this.samples;
    this.finished = announced !== undefined;
  }

  /** The first `samples` of each chain, as they reach the converters. */
  output(samples: number, correction: IqCorrection): Int16Array[] {
    if (this.chains === 1 && !Object.values(correction).some(Boolean)) return [this.#values.slice(0, 2 * samples)];
    const gain = 1 + correction.gain / 32768;
    const skew = correction.phase / 32768;
    return Array.from({ length: this.chains }, (_, chain) => {
      const out = new Int16Array(2 * samples);
      for (let to = 0, from = 2 * chain; to < out.length; to += 2, from += 2 * this.chains) {
        out[to] = saturate(this.#values[from] + correction.offsetI);
        out[to + 1] = saturate(this.#values[from + 1] * gain + this.#values[from] * skew + correction.offsetQ);
      }
      return out;
    });
  }
}
