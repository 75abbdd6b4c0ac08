import { checkOneOf } from "../../base/errors.js";
import { MAX_S1G_PPDU_US, ndpAirtimeUs } from "../../lmac/deferral.js";
import type { Coding } from "../../phy/index.js";
import { FCS_BYTES } from "../../phy/psdu.js";
import { maxS1gPayloadBytes } from "../../phy/s1g/layout.js";
import { isValidS1gMcs } from "../../phy/s1g/rates.js";
import { S1G_WIDTHS_MHZ } from "../../phy/s1g/widths.js";
import type { S1gVector } from "../../phy/s1g/vector.js";
import { Rate, controlRate, type RadioProfile } from "../radio-profile.js";

const SIFS_US = 160;
const SLOT_US = 52;
/** What the SIG field's Length can count in bytes. */
const MAX_PLAIN_PSDU_BYTES = 511;
const REPETITION_MCS = 10;

export { MAX_S1G_PPDU_US, ndpAirtimeUs };

export interface S1gProfileOptions {
  readonly bwMhz: number;
  readonly shortGi?: boolean;
  readonly coding?: Coding;
  /** Of beacons and management frames: 0 by default, or 10 for the longest range at 1 MHz. */
  readonly basicMcs?: number;
  /** For a front-end whose buffer is shorter than the standard's longest PPDU. */
  readonly maxPpduUs?: number;
}

export function s1gProfile(options: S1gProfileOptions): RadioProfile {
  const { bwMhz, shortGi, coding, basicMcs = 0, maxPpduUs = MAX_S1G_PPDU_US } = options;
  checkOneOf("the S1G bandwidth in MHz", bwMhz, S1G_WIDTHS_MHZ);
  checkOneOf(`the basic MCS at ${bwMhz} MHz`, basicMcs, bwMhz === 1 ? [0, REPETITION_MCS] : [0]);
  const usual = controlRate({ format: "s1g", bwMhz, mcs: 0 });
  const robust = bwMhz === 1 ? controlRate({ format: "s1g", bwMhz, mcs: REPETITION_MCS }) : usual;
  const order = [REPETITION_MCS, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9].filter((mcs) => isValidS1gMcs(bwMhz, mcs, 1));
  const rate = (mcs: number, more?: Partial<S1gVector>): Rate => {
    const vector: S1gVector = { format: "s1g", bwMhz, mcs, aggregation: true, ...more };
    const limit = { bytes: maxS1gPayloadBytes(vector), us: Math.min(maxPpduUs, MAX_S1G_PPDU_US) };
    return new Rate(order.indexOf(mcs), mcs, vector, mcs === REPETITION_MCS ? robust : usual, limit);
  };
  return {
    phy: "s1g",
    bwMhz,
    sifsUs: SIFS_US,
    slotUs: SLOT_US,
    replyTimeoutUs: SIFS_US + SLOT_US + ndpAirtimeUs(bwMhz) + 40,
    rates: order.map((mcs) => rate(mcs, { shortGi, coding })),
    basic: rate(basicMcs),
    controlFor: (_format, mcs) => (mcs === REPETITION_MCS ? robust : usual),
    complete(vector, mpdus, responseIndication) {
      const aggregation = mpdus.length > 1 || mpdus[0].length + FCS_BYTES > MAX_PLAIN_PSDU_BYTES;
      return { ...(vector as S1gVector), aggregation, responseIndication };
    },
  };
}
