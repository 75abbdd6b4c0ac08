import type { Radio, SampleSource, WaveformFormat } from "../../../hal/radio.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Plan } from "../../kernel/plan.js";
import { BUFFER_TIMETABLE, type TxPpdu } from "../../lmac/lower-mac.js";
import { payloadBytesOf, psdusOf } from "../../lmac/psdu.js";
import { layoutPpdu, planPpdu, type TxLayout } from "../../phy/index.js";
import { samplesOf } from "../encoder.js";
import type { FrontEnd } from "../front-end.js";
import { attenuated } from "./attenuation.js";

/** The scrambler steps through all of its 127 states, since 127 is prime. */
const SCRAMBLER_STEP = 37;

/** Planning a PPDU takes a Pico several times as long as encoding it, and beacons and steady traffic repeat their shape. */
const KEPT_PLANS = 2;

interface Kept {
  readonly key: string;
  readonly layout: TxLayout;
  readonly plan: Plan;
}

/** From a Transmission to samples in one of the radio's slots. */
export class Loader {
  readonly radio: Radio;
  readonly kernel: Kernel;
  readonly #frontEnd: FrontEnd;
  /** What the timetable's slot holds, so that a PPDU that repeats is encoded once. */
  #timed: TxPpdu | undefined;
  /** The latest used first. */
  readonly #kept: Kept[] = [];
  #scrambler = 1;

  constructor(radio: Radio, kernel: Kernel, frontEnd: FrontEnd) {
    this.radio = radio;
    this.kernel = kernel;
    this.#frontEnd = frontEnd;
  }

  formatOf({ sampleRateKsps, chains }: TxLayout): WaveformFormat {
    return { sampleRateKsps, chains, packing: this.#frontEnd.canStream(sampleRateKsps, chains) ? "iq12" : "iq16" };
  }

  fits(layout: TxLayout): boolean {
    return samplesOf(layout) * layout.chains <= this.radio.capabilities.slotSamples;
  }

  /** Returns false if the slot is too short for it. */
  load(slot: number, transmission: TxPpdu): boolean {
    if (slot === BUFFER_TIMETABLE && this.#timed === transmission) return true;
    const source = this.begin(slot, transmission);
    if (!source) return false;
    this.radio.load(slot, source);
    if (slot === BUFFER_TIMETABLE) this.#timed = transmission;
    return true;
  }

  /** Empties the slot and returns the samples, for a caller that arms it before they are in. */
  begin(slot: number, transmission: TxPpdu): SampleSource | undefined {
    const { vector } = transmission;
    const prepared = this.#prepare(transmission);
    if (!prepared) return undefined;
    const { layout, plan } = prepared;
    const format = this.formatOf(layout);
    this.#scrambler = 1 + ((this.#scrambler + SCRAMBLER_STEP - 1) % 127);
    if (slot === BUFFER_TIMETABLE) this.#timed = undefined;
    this.radio.begin(slot, format);
    const psdus = psdusOf(transmission, layout, this.kernel);
    return this.kernel.start(plan, psdus, format.packing, vector.scrambler ?? this.#scrambler);
  }

  #prepare(transmission: TxPpdu): Kept | undefined {
    const { vector, gainDb = 0 } = transmission;
    const payloadBytes = payloadBytesOf(transmission);
    const key = JSON.stringify([{ ...vector, scrambler: undefined }, payloadBytes, gainDb]);
    const kept = this.#kept;
    const index = kept.findIndex((each) => each.key === key);
    if (index >= 0) kept.unshift(kept.splice(index, 1)[0]);
    else {
      const layout = layoutPpdu(vector, payloadBytes);
      if (!this.fits(layout)) return undefined;
      kept.length = Math.min(kept.length, KEPT_PLANS - 1);
      kept.unshift({ key, layout, plan: attenuated(planPpdu(layout), -gainDb) });
    }
    return kept[0];
  }
}
