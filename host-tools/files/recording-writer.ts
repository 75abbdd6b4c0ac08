// Streams samples into a SigMF pair, in another sample type or at another rate if asked.
import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../src/base/errors.js";
import { OutputFile } from "./output.js";
import { OCCUPIED_SHARE, RateConverter } from "./rate-converter.js";
import { packSamples, sampleType, type OutputType } from "./sample-types.js";
import { MAX_ANNOTATIONS } from "./sigmf-meta.js";

const MAX_RATE_RATIO = 1000;
const BLOCK_SAMPLES = 16384;
const ANNOTATIONS_PER_WRITE = 1000;
/** Eight bits are too few to waste 18 dB of them on headroom. */
const CI8_LEVEL_DB = 8;

export interface OutputOptions {
  /** ci16 by default. */
  type?: OutputType;
  /** Filters and resamples to this rate. */
  rateHz?: number;
  /** 0 by default, and 8 for ci8. */
  levelDb?: number;
  /** Silence before the first sample and after the last. */
  padUs?: number;
}

export interface RecordingDescription {
  /** Of the samples given to `write`. */
  sampleRateHz: number;
  channels: number;
  /** The width of the signal, which resampling keeps. By default the sample rate. */
  bandwidthHz?: number;
  frequencyHz?: number;
  /** The power of a signal of magnitude 1 in the samples given to `write`. */
  fullScaleDbm?: number;
  description?: string;
  /** Files that must not be overwritten. */
  inputs?: readonly string[];
}

export interface RecordingFiles {
  metaPath: string;
  dataPath: string;
  sampleRateHz: number;
  samples: number;
}

function checkRate(rateHz: number, bandwidthHz: number): void {
  if (rateHz >= bandwidthHz && rateHz <= MAX_RATE_RATIO * bandwidthHz) return;
  throw new InputError(
    `the sample rate is ${rateHz} Hz; it must be from ${bandwidthHz} Hz, the channel's width, to ${MAX_RATE_RATIO} times that`,
  );
}

/** Call `commit` at the end, and `discard` in a `finally`: the files appear whole or not at all. */
export class RecordingWriter {
  readonly #source: RecordingDescription;
  readonly #type: OutputType;
  readonly #rateHz: number;
  readonly #levelDb: number;
  readonly #padSamples: number;
  readonly #converters: RateConverter[] | undefined;
  readonly #meta: OutputFile;
  readonly #data: OutputFile;
  readonly #hash = createHash("sha512");
  readonly #annotations: Record<string, unknown>[] = [];
  /** Samples that were given, and those that reached the file. */
  #taken = 0;
  #written = 0;
  #started = false;
  #annotationsOmitted = 0;

  /** `name` may end in .sigmf-meta or .sigmf-data. */
  constructor(name: string, source: RecordingDescription, options: OutputOptions = {}) {
    const stem = name.replace(/\.sigmf(-meta|-data)?$/i, "");
    if (/^-$|(^|[/\\])\.{0,2}$/.test(stem))
      throw new InputError(`the recording's name is "${name}"; it must end in a file name`);
    const bandwidthHz = source.bandwidthHz ?? source.sampleRateHz;
    this.#source = source;
    this.#type = options.type ?? "ci16";
    this.#rateHz = options.rateHz ?? source.sampleRateHz;
    this.#levelDb = options.levelDb ?? (this.#type === "ci8" ? CI8_LEVEL_DB : 0);
    this.#padSamples = Math.round(((options.padUs ?? 0) * source.sampleRateHz) / 1e6);
    if (this.#rateHz !== source.sampleRateHz) {
      checkRate(this.#rateHz, bandwidthHz);
      const converter = (): RateConverter =>
        new RateConverter(source.sampleRateHz, this.#rateHz, OCCUPIED_SHARE * bandwidthHz);
      this.#converters = Array.from({ length: source.channels }, converter);
    }
    this.#data = new OutputFile(`${stem}.sigmf-data`, source.inputs);
    try {
      this.#meta = new OutputFile(`${stem}.sigmf-meta`, source.inputs);
    } catch (error) {
      this.#data.discard();
      throw error;
    }
  }

  /** Samples given so far, silence included: the start of whatever comes next. */
  get position(): number {
    return this.#taken;
  }

  /** Interleaved I,Q for each channel. An Int16Array has full scale at 32,768, a Float32Array at 1. */
  async write(channels: readonly (Int16Array | Float32Array)[]): Promise<void> {
    await this.#start();
    this.#taken += channels[0].length / 2;
    const block = 2 * Math.ceil(BLOCK_SAMPLES * Math.min(1, this.#source.sampleRateHz / this.#rateHz));
    for (let at = 0; at < channels[0].length; at += block) {
      this.#emit(channels.map((samples) => samples.subarray(at, at + block)));
      // Lets Ctrl-C be seen.
      await setImmediate();
    }
  }

  async silence(samples: number): Promise<void> {
    for (let left = samples; left > 0; left -= BLOCK_SAMPLES) {
      await this.write(
        new Array<Int16Array>(this.#source.channels).fill(new Int16Array(2 * Math.min(left, BLOCK_SAMPLES))),
      );
    }
  }

  /**
   * `start` and `samples` count as `position` does. `extra` holds further keys, such as "phyxs:frame_id". Annotations
   * beyond those that a reader takes are left out, and the metadata counts them.
   */
  annotate(start: number, samples: number, label: string, extra: Readonly<Record<string, unknown>> = {}): void {
    if (this.#annotations.length === MAX_ANNOTATIONS) return void this.#annotationsOmitted++;
    const scale = (count: number): number => Math.round((count * this.#rateHz) / this.#source.sampleRateHz);
    const first = scale(start + this.#padSamples);
    const count = scale(start + samples + this.#padSamples) - first;
    this.#annotations.push({ "core:sample_start": first, "core:sample_count": count, "core:label": label, ...extra });
  }

  async commit(): Promise<RecordingFiles> {
    await this.#start();
    await this.silence(this.#padSamples);
    this.#emit(new Array<Int16Array>(this.#source.channels).fill(new Int16Array(0)), true);
    this.#writeMetadata();
    this.#data.commit();
    this.#meta.commit();
    return { metaPath: this.#meta.path, dataPath: this.#data.path, sampleRateHz: this.#rateHz, samples: this.#written };
  }

  discard(): void {
    this.#data.discard();
    this.#meta.discard();
  }

  async #start(): Promise<void> {
    if (this.#started) return;
    this.#started = true;
    await this.silence(this.#padSamples);
    this.#taken = 0;
  }

  #emit(channels: readonly (Int16Array | Float32Array)[], last = false): void {
    const gain = 10 ** (this.#levelDb / 20);
    const converted = channels.map((samples, channel) => {
      if (!this.#converters && gain === 1) return samples;
      const scale = samples instanceof Int16Array ? gain / 2 ** 15 : gain;
      const scaled = new Float32Array(samples).map((value) => value * scale);
      return this.#converters?.[channel].convert(scaled, last) ?? scaled;
    });
    const bytes = packSamples(converted, this.#type);
    this.#data.write(bytes);
    this.#hash.update(bytes);
    this.#written += converted[0].length / 2;
  }

  /** One annotation to a line, written in pieces. */
  #writeMetadata(): void {
    const all = this.#annotations.sort((a, b) => Number(a["core:sample_start"]) - Number(b["core:sample_start"]));
    const head = JSON.stringify(this.#metadata(), undefined, 1).replace(/\n}$/, "");
    this.#meta.write(`${head},\n "annotations": [`);
    for (let at = 0; at < all.length; at += ANNOTATIONS_PER_WRITE) {
      const lines = all.slice(at, at + ANNOTATIONS_PER_WRITE).map((annotation) => `\n  ${JSON.stringify(annotation)}`);
      this.#meta.write((at > 0 ? "," : "") + lines.join(","));
    }
    this.#meta.write("\n ]\n}\n");
  }

  #metadata(): object {
    const { channels, description, frequencyHz, fullScaleDbm } = this.#source;
    return {
      "global": {
        "core:datatype": sampleType(this.#type).name,
        "core:sample_rate": this.#rateHz,
        "core:num_channels": channels,
        "core:version": "1.0.0",
        "core:sha512": this.#hash.digest("hex"),
        "core:recorder": "phyxs",
        "core:description": description,
        "core:extensions": [{ name: "phyxs", version: "1.0.0", optional: true }],
        "phyxs:full_scale_dbm": fullScaleDbm === undefined ? undefined : fullScaleDbm - this.#levelDb,
        "phyxs:annotations_omitted": this.#annotationsOmitted || undefined,
      },
      "captures": [{ "core:sample_start": 0, "core:frequency": frequencyHz }],
    };
  }
}
