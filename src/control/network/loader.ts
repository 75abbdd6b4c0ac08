import type { Radio, SampleSource, WaveformFormat } from "../../../hal/radio.js";
import type { Kernel } from "../../kernel/kernel.js";
import { BUFFER_TIMETABLE, type TxPpdu } from "../../lmac/lower-mac.js";
import { payloadBytesOf, psdusOf } from "../../lmac/psdu.js";
import type { TxLayout } from "../../phy/index.js";
import { Encoder, samplesOf } from "../encoder.js";
import type { FrontEnd } from "../front-end.js";

/** The scrambler steps through all of its 127 states, since 127 is prime. */
const SCRAMBLER_STEP = 37;

/** Planning a PPDU takes a Pico several times as long as encoding it, and beacons and steady traffic repeat their shape. */
const KEPT_PLANS = 2;

/** From a TxPpdu to samples in one of the radio's buffers. */
export class Loader {
  readonly radio: Radio;
  readonly kernel: Kernel;
  readonly #frontEnd: FrontEnd;
  /** What the timetable's buffer holds, so that a PPDU that repeats is encoded once. */
  #timed: TxPpdu | undefined;
  readonly #encoder: Encoder;
  #scrambler = 1;

  constructor(radio: Radio, kernel: Kernel, frontEnd: FrontEnd) {
    this.radio = radio;
    this.kernel = kernel;
    this.#frontEnd = frontEnd;
    this.#encoder = new Encoder(kernel, KEPT_PLANS);
  }

  formatOf({ sampleRateKsps, chains }: TxLayout): WaveformFormat {
    return { sampleRateKsps, chains, packing: this.#frontEnd.canStream(sampleRateKsps, chains) ? "iq12" : "iq16" };
  }

  fits(layout: TxLayout): boolean {
    return samplesOf(layout) * layout.chains <= this.radio.capabilities.slotSamples;
  }

  /** Returns false if the buffer is too short for it. */
  load(buffer: number, transmission: TxPpdu, variant = 0): boolean {
    if (buffer === BUFFER_TIMETABLE && this.#timed === transmission) return true;
    const source = this.begin(buffer, transmission, variant);
    if (!source) return false;
    this.radio.load(buffer, source);
    if (buffer === BUFFER_TIMETABLE) this.#timed = transmission;
    return true;
  }

  /** Leaves the buffer with no samples, so that its start rule ends as "missed". */
  clear(buffer: number): void {
    const sampleRateKsps = this.radio.capabilities.minSampleRateKsps * this.#frontEnd.divisor;
    this.radio.begin(buffer, { sampleRateKsps, chains: 1, packing: "iq16" });
  }

  /** Empties the buffer and returns the samples, for a caller that arms it before they are in. */
  begin(buffer: number, transmission: TxPpdu, variant = 0): SampleSource | undefined {
    const { vector, gainDb = 0 } = transmission;
    const { slotSamples } = this.radio.capabilities;
    const prepared = this.#encoder.prepareAlike(vector, payloadBytesOf(transmission), 0 - gainDb, slotSamples);
    if (!prepared) return undefined;
    const { layout, plan } = prepared;
    const format = this.formatOf(layout);
    this.#scrambler = 1 + ((this.#scrambler + SCRAMBLER_STEP - 1) % 127);
    if (buffer === BUFFER_TIMETABLE) this.#timed = undefined;
    this.radio.begin(buffer, variant ? { ...format, variant } : format);
    const psdus = psdusOf(transmission, layout, this.kernel);
    return this.kernel.start(plan, psdus, format.packing, vector.scrambler ?? this.#scrambler);
  }
}
