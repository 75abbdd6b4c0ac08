import { checkOneOf, checkRange } from "../../base/errors.js";
import type { BaseVector } from "../ppdu.js";
import { MAX_BACKOFF_DB } from "./attenuate.js";

/** The standard's worked example starts its scrambling sequence with 0110110. */
export const DEFAULT_SCRAMBLER = 54;

const OVERSAMPLING_FACTORS = Object.freeze([1, 2, 4, 8]);

/** Checks what all formats share and returns the sample rate. `guardNs` is the shortest guard interval of the PPDU. */
export function checkBaseVector(vector: BaseVector, guardNs: number): number {
  if (vector.scrambler !== undefined) checkRange("scrambler", vector.scrambler, 1, 127);
  if (vector.windowNs !== undefined) checkRange("windowNs", vector.windowNs, 0, guardNs);
  if (vector.backoffDb !== undefined) checkRange("backoffDb", vector.backoffDb, 0, MAX_BACKOFF_DB);
  const oversample = vector.oversample ?? 1;
  if (oversample !== 1) checkOneOf("oversample", oversample, OVERSAMPLING_FACTORS);
  return vector.bwMhz * 1000 * oversample;
}
