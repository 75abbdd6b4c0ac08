/**
 * The PHY works once per PPDU. It checks a TXVECTOR, sizes the PPDU (`layoutPpdu`), and builds the SIG fields and the
 * plan (`planPpdu`). Work per bit and per sample is the kernel's; what to send, and when, is the MAC's.
 */
import { checkOneOf } from "../base/errors.js";
import type { Plan } from "../kernel/plan.js";
import { attenuate } from "./common/attenuate.js";
import { layoutHe, layoutNonHt, planHe, planNonHt } from "./formats/he.js";
import { layoutS1g, planS1g } from "./formats/s1g.js";
import type { HeLayout, HeVector } from "./he/index.js";
import type { NonHtLayout, NonHtVector } from "./non-ht/index.js";
import type { S1gLayout, S1gVector } from "./s1g/index.js";

export type { BaseVector, Coding, FieldLayout, PpduLayout, UserLayout } from "./ppdu.js";

export type TxVector = NonHtVector | S1gVector | HeVector;
export type TxLayout = NonHtLayout | S1gLayout | HeLayout;

export const FORMATS = ["s1g", "he-su", "he-er", "he-mu", "he-tb", "non-ht"] as const;
export type Format = (typeof FORMATS)[number];

/** `payloadBytes` has a length for each user: the PSDU's, or an A-MPDU's before padding. An NDP has none. */
export function layoutPpdu(vector: TxVector, payloadBytes: readonly number[]): TxLayout {
  if (vector.format === "s1g") return layoutS1g(vector, payloadBytes);
  if (vector.format === "non-ht") return layoutNonHt(vector, payloadBytes);
  checkOneOf("format", vector.format, FORMATS);
  return layoutHe(vector, payloadBytes);
}

function planAtFullLevel(layout: TxLayout): Plan {
  if (layout.vector.format === "s1g") return planS1g(layout as S1gLayout);
  if (layout.vector.format === "non-ht") return planNonHt(layout as NonHtLayout);
  return planHe(layout as HeLayout);
}

/** The plan takes one payload for each of the layout's users, padded by `padPsdu`. */
export function planPpdu(layout: TxLayout): Plan {
  const { backoffDb } = layout.vector;
  return backoffDb ? attenuate(planAtFullLevel(layout), backoffDb) : planAtFullLevel(layout);
}

/** Whether this PPDU's payloads are A-MPDUs. */
export function carriesAmpdu(vector: TxVector): boolean {
  if (vector.format === "s1g") return vector.aggregation === true || vector.users !== undefined;
  return vector.format !== "non-ht";
}
