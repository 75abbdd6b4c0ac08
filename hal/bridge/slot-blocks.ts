import type { StartRule, WaveformFormat } from "../radio.js";
import { writeBlock } from "./bus.js";
import { writeRule } from "./records.js";
import { BEGIN_IQ12, BEGIN_VARIANT_SHIFT, Op, Reg } from "./registers.js";

/**
 * One buffer's transactions, ready to send. Writing an element of a typed array costs XS 900 cycles, so each is built
 * again only when its arguments change. A format or rule counts as unchanged if it is the same frozen object.
 */
export class SlotBlocks {
  format: WaveformFormat | undefined;
  keepSamples = 0;
  /** The samples of the last load; -1 if more was to follow. */
  samples: number | undefined;
  rule: StartRule | undefined;
  /** The bytes of one sample of all chains. */
  instantBytes = 0;
  readonly #buffer: number;
  readonly #beginWords = writeBlock(Reg.BEGIN_RATE, 3);
  readonly #loadWords = new Int32Array(1);
  readonly armWords = writeBlock(Reg.ARM_ID, 1 + Reg.ARM - Reg.ARM_ID);
  readonly begin = this.#beginWords.buffer;
  readonly load = this.#loadWords.buffer;
  readonly arm = this.armWords.buffer;

  constructor(buffer: number) {
    this.#buffer = buffer;
  }

  setFormat(format: WaveformFormat, keepSamples: number): void {
    const words = this.#beginWords;
    const chains = format.chains;
    const variant = (format.variant ?? 0) << BEGIN_VARIANT_SHIFT;
    const iq12 = format.packing === "iq12";
    this.format = Object.isFrozen(format) ? format : undefined;
    this.keepSamples = keepSamples;
    this.instantBytes = iq12 ? chains * 3 : chains * 4;
    words[1] = format.sampleRateKsps;
    words[2] = keepSamples;
    words[3] = this.#buffer | (chains << 8) | (iq12 ? BEGIN_IQ12 : 0) | variant;
  }

  setSamples(samples: number): void {
    this.samples = samples;
    this.#loadWords[0] = (samples < 0 ? Op.SAMPLES : Op.LAST_SAMPLES | (samples << 16)) | (this.#buffer << 8);
  }

  setRule(rule: StartRule): void {
    this.rule = Object.isFrozen(rule) ? rule : undefined;
    writeRule(this.armWords, this.#buffer, rule);
  }
}
