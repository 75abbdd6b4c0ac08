// The mode in which nothing is taken from a curve: the firmware's encoder renders each PPDU, the channel adds what
// overlapped it and noise, and the analyzer's receiver decodes what the addressee would have sampled.
import { OUTPUT_RMS, render, twin } from "../../src/kernel/index.js";
import { psdusOf } from "../../src/lmac/psdu.js";
import { planPpdu } from "../../src/phy/index.js";
import { decodeSamples, type DecodedPpdu, type DecodedUser, type TriggerContext } from "../analyzer/index.js";
import type { Decoder } from "./error-model.js";
import type { SimLink } from "./link.js";
import type { Medium } from "./medium.js";
import type { SimRandom } from "./random.js";
import type { Signal } from "./signal.js";

/** Quiet before and after the PPDU. */
const MARGIN_SAMPLES = 320;
/** What is added to keep the loudest noise-free PPDU from the receiver's rounding: 60 dB below the wanted one. */
const NOISE_FLOOR = 1e-6;

/** Adds noise of the given power, in the units in which a PPDU of `add`'s gain 1 has power 1. */
export function addNoise(samples: Float32Array, power: number, random: SimRandom): void {
  for (let i = 0; i < samples.length; i += 2) {
    const magnitude = Math.sqrt(power * random.exponential());
    const angle = 2 * Math.PI * random.uniform();
    samples[i] += magnitude * Math.cos(angle);
    samples[i + 1] += magnitude * Math.sin(angle);
  }
}

/** Adds `waveform` from sample `offset` on, at this power and with a carrier phase of its own. */
export function addWaveform(
  samples: Float32Array,
  waveform: Int16Array,
  offset: number,
  power: number,
  phase: number,
): void {
  const [cos, sin] = [Math.cos(phase), Math.sin(phase)].map((part) => (part * Math.sqrt(power)) / OUTPUT_RMS);
  const end = Math.min(waveform.length, samples.length - 2 * offset);
  for (let i = Math.max(0, -2 * offset); i < end; i += 2) {
    samples[i + 2 * offset] += waveform[i] * cos - waveform[i + 1] * sin;
    samples[i + 2 * offset + 1] += waveform[i] * sin + waveform[i + 1] * cos;
  }
}

/** What the access point knows of the TB PPDUs that its Trigger asked for. */
function triggerOf(cohort: readonly Signal[]): TriggerContext | undefined {
  const vectors = cohort.flatMap(({ vector }) => (vector.format === "he-tb" && !vector.feedback ? [vector] : []));
  if (vectors.length === 0) return undefined;
  const [{ giNs, ltf, stbc, timing }] = vectors;
  const users = new Map(
    vectors.map(({ ru, mcs, coding = "bcc", dcm, nss, firstStream }) => [
      `${ru.tones} ${ru.index} ${firstStream ?? 0}`,
      { ru: ru.tones, index: ru.index, mcs, coding, dcm, nss, firstStream },
    ]),
  );
  return {
    gi: giNs / 1000,
    ltf,
    stbc,
    users: [...users.values()],
    ltfSymbols: timing?.ltfSymbols,
    ldpcExtra: timing?.ldpcExtraSegment,
    preFecPadding: timing?.paddingFactor,
    peDisambiguity: timing?.peDisambiguity,
  };
}

export class SampleDecoder implements Decoder {
  readonly #medium: Medium;
  readonly #waveforms = new WeakMap<Signal, Int16Array>();
  /** The replies to one Trigger are decoded together, once. */
  #latest: { key: Signal; link: SimLink; ppdu: DecodedPpdu | undefined } | undefined;

  constructor(medium: Medium) {
    this.#medium = medium;
    // A PPDU is rendered as it starts, since its sender may change the bytes afterwards.
    medium.observers.push({
      onStart: (signal) => {
        const payloads = psdusOf(signal.transmission, signal.layout, twin);
        this.#waveforms.set(signal, render(planPpdu(signal.layout), payloads)[0]);
      },
    });
  }

  decode(signal: Signal, user: number, link: SimLink): readonly Uint8Array[] {
    const { vector } = signal;
    const ru = vector.format === "he-mu" ? vector.users[user].ru : vector.format === "he-tb" ? vector.ru : undefined;
    const isOurs = (decoded: DecodedUser): boolean => !ru || (decoded.ru === ru.tones && decoded.index === ru.index);
    const mpdus = this.#receive(signal, link)?.users.find(isOurs)?.mpdus ?? [];
    return mpdus.filter(({ fcsOk }) => fcsOk).map(({ hex }) => Uint8Array.from(Buffer.from(hex.slice(0, -8), "hex")));
  }

  decodeNdp(signal: Signal, link: SimLink, sinr: number): boolean {
    const { vector } = signal;
    if (vector.format !== "s1g" || !vector.ndp) return this.#medium.curves.decodeNdp(signal, link, sinr);
    const decoded = this.#receive(signal, link)?.ndp;
    const { type, ...subfields } = vector.ndp;
    return (
      decoded?.type === type &&
      Object.entries(subfields).every(([name, value]) => (decoded.fields[name] ?? 0) === value)
    );
  }

  #receive(signal: Signal, link: SimLink): DecodedPpdu | undefined {
    const key = signal.cohort ?? signal;
    if (this.#latest?.key === key && this.#latest.link === link && signal.cohort) return this.#latest.ppdu;
    const medium = this.#medium;
    const { layout, vector, startNs, cohort, overlaps } = signal;
    const toSamples = (ns: number): number => Math.round((ns * layout.sampleRateKsps) / 1e6);
    const samples = new Float32Array(2 * (toSamples(layout.durationNs) + 2 * MARGIN_SAMPLES));
    const wantedMw = medium.powerAt(signal, link);
    for (const each of [signal, ...overlaps]) {
      const waveform = this.#waveforms.get(each);
      if (!waveform || each.sender === link) continue;
      const offset = MARGIN_SAMPLES + toSamples(each.startNs - startNs);
      addWaveform(
        samples,
        waveform,
        offset,
        medium.powerAt(each, link) / wantedMw,
        2 * Math.PI * medium.random.uniform(),
      );
    }
    addNoise(samples, Math.max(NOISE_FLOOR, medium.propagation.noiseMw / wantedMw), medium.random);
    const trigger = cohort && triggerOf([signal, ...overlaps.filter((other) => other.cohort === cohort)]);
    const sampleRateHz = 1000 * layout.sampleRateKsps;
    const found = decodeSamples([samples], { sampleRateHz, format: vector.format, trigger });
    const ppdu = found.find(({ start }) => Math.abs(start - MARGIN_SAMPLES) < MARGIN_SAMPLES / 4);
    this.#latest = { key, link, ppdu };
    return ppdu;
  }
}
