// How a point of an error curve is measured. The generator uses it, and the test that holds the table to the PHY.
import { render, twin } from "../../src/kernel/index.js";
import { payloadBytesOf, psdusOf } from "../../src/lmac/psdu.js";
import { layoutPpdu, planPpdu, type Coding, type TxVector } from "../../src/phy/index.js";
import { FCS_BYTES } from "../../src/phy/psdu.js";
import { decodeSamples } from "../analyzer/index.js";
import { fromDb } from "./propagation.js";
import type { SimRandom } from "./random.js";
import { addNoise, addWaveform } from "./samples.js";

export const CURVE_BYTES = 250;
export const CURVE_STEP_DB = 1;
const MARGIN_SAMPLES = 160;

const upTo = (lastMcs: number): number[] => Array.from({ length: lastMcs + 1 }, (_, mcs) => mcs);
const he = (coding: Coding, lastMcs: number): TxVector[] =>
  upTo(lastMcs).map((mcs) => ({ format: "he-su", bwMhz: 20, mcs, coding, giNs: 800, ltf: 2 }));
const s1g = (coding: Coding): TxVector[] => upTo(10).map((mcs) => ({ format: "s1g", bwMhz: 1, mcs, coding }));

/** By MCS. Wider channels and resource units use the curves of the narrowest, at their own SNR. */
export const FAMILIES: Readonly<Record<string, readonly TxVector[]>> = {
  "non-ht": upTo(7).map((mcs) => ({ format: "non-ht", bwMhz: 20, mcs })),
  "he-bcc": he("bcc", 9),
  "he-ldpc": he("ldpc", 11),
  "s1g-bcc": s1g("bcc"),
  "s1g-ldpc": s1g("ldpc"),
};

/** The share of `frames` that the receiver fails to find or to decode. */
export function measureLoss(vector: TxVector, snrDb: number, frames: number, random: SimRandom): number {
  const mpdu = Uint8Array.from({ length: CURVE_BYTES - FCS_BYTES }, () => 256 * random.uniform());
  const transmission = { vector, users: [[mpdu]], awaitsReply: false };
  const layout = layoutPpdu(vector, payloadBytesOf(transmission));
  const [waveform] = render(planPpdu(layout), psdusOf(transmission, layout, twin));
  const options = { sampleRateHz: 1000 * layout.sampleRateKsps, format: vector.format };
  let lost = 0;
  for (let frame = 0; frame < frames; frame++) {
    const samples = new Float32Array(waveform.length + 4 * MARGIN_SAMPLES);
    addWaveform(samples, waveform, MARGIN_SAMPLES, 1, 2 * Math.PI * random.uniform());
    addNoise(samples, fromDb(-snrDb), random);
    if (!decodeSamples([samples], options).some(({ users }) => users[0]?.mpdus[0]?.fcsOk)) lost++;
  }
  return lost / frames;
}
