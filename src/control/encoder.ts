// From a TXVECTOR and payloads to a source of samples. Layouts and plans are kept, since frames tend to repeat.
import type { SamplePacking, SampleSource } from "../../hal/radio.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Plan } from "../kernel/plan.js";
import type { TxLayout, TxVector } from "../phy/index.js";
import { layoutPpdu, planPpdu } from "../phy/index.js";
import { attenuate } from "../phy/common/attenuate.js";
import { padPsdu } from "../phy/psdu.js";

export interface Prepared {
  readonly vector: TxVector;
  readonly layout: TxLayout;
  readonly plan: Plan;
  /** How far the plan lies below the usual level. */
  readonly lossDb?: number;
}

const KEPT_PLANS = 3;
/** A plan for more users than this takes up to 25 kB of a board's heap, and is kept alone. */
export const SMALL_USERS = 2;

function fits({ layout: { users } }: Prepared, payloads: readonly { readonly length: number }[]): boolean {
  if (users.length !== payloads.length) return false;
  for (let i = 0; i < users.length; i++) if (users[i].payloadBytes !== payloads[i].length) return false;
  return true;
}

/** Whether two vectors, or parts of them, are alike apart from the scrambler's seed. */
function isAlike(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return a === b;
  const [first, second] = [a, b] as Record<string, unknown>[];
  for (const key in first)
    if (key !== "scrambler" && first[key] !== second[key] && !isAlike(first[key], second[key])) return false;
  for (const key in second) if (key !== "scrambler" && !(key in first)) return false;
  return true;
}

/** On each chain. The factors are taken apart so that the product stays within 32 bits. */
export function samplesOf({ durationNs, sampleRateKsps }: TxLayout): number {
  const perUs = (sampleRateKsps / 1000) | 0;
  return ((durationNs / 1000) | 0) * perUs + ((((durationNs % 1000) * perUs) / 1000) | 0);
}

export class Encoder {
  readonly #kernel: Kernel;
  readonly #keptPlans: number;
  /** The newest first. */
  readonly #kept: Prepared[] = [];

  constructor(kernel: Kernel, keptPlans = KEPT_PLANS) {
    this.#kernel = kernel;
    this.#keptPlans = keptPlans;
  }

  /**
   * Costs next to nothing for the same vector object and lengths as lately. `check` sees a new layout before it is
   * planned, and may refuse it.
   */
  prepare(vector: TxVector, payloads: readonly Uint8Array[], check?: (layout: TxLayout) => void): Prepared {
    const kept = this.#kept;
    for (let i = 0; i < kept.length; i++) if (kept[i].vector === vector && fits(kept[i], payloads)) return kept[i];
    const layout = this.#layOut(
      vector,
      payloads.map((payload) => payload.length),
    );
    check?.(layout);
    kept.unshift({ vector, layout, plan: planPpdu(layout) });
    return kept[0];
  }

  /**
   * As `prepare`, for vectors that are made anew for each frame. The caller gives the scrambler's seed to `start`.
   * Undefined if the PPDU has more than `maxSamples` on all its chains.
   */
  prepareAlike(vector: TxVector, lengths: readonly number[], lossDb: number, maxSamples: number): Prepared | undefined {
    const kept = this.#kept;
    const payloads = lengths.map((length) => ({ length }));
    const at = kept.findIndex((each) => each.lossDb === lossDb && fits(each, payloads) && isAlike(each.vector, vector));
    if (at >= 0) kept.unshift(kept.splice(at, 1)[0]);
    else {
      const layout = this.#layOut(vector, lengths);
      if (samplesOf(layout) * layout.chains > maxSamples) return undefined;
      kept.unshift({ vector, layout, plan: attenuate(planPpdu(layout), lossDb), lossDb });
    }
    return kept[0];
  }

  forget(): void {
    this.#kept.length = 0;
  }

  pad({ layout }: Prepared, payloads: readonly Uint8Array[]): Uint8Array[] {
    return payloads.map((payload, user) => padPsdu(payload, layout.users[user]));
  }

  /** Takes what `pad` gave. On a board it ends the source before it. */
  start(prepared: Prepared, psdus: readonly Uint8Array[], packing: SamplePacking, scrambler?: number): SampleSource {
    return this.#kernel.start(prepared.plan, psdus, packing, scrambler);
  }

  /** `start`, bound to one frame that is to be encoded many times. */
  opener({ plan }: Prepared, psdus: readonly Uint8Array[], packing: SamplePacking): () => SampleSource {
    const kernel = this.#kernel;
    return () => kernel.start(plan, psdus, packing);
  }

  /** Room is made first, since a layout and its plan are at their largest while they are built. */
  #layOut(vector: TxVector, lengths: readonly number[]): TxLayout {
    const kept = this.#kept;
    const large = lengths.length > SMALL_USERS || kept[0]?.layout.users.length > SMALL_USERS;
    kept.length = large ? 0 : Math.min(kept.length, this.#keptPlans - 1);
    return layoutPpdu(vector, lengths);
  }
}
