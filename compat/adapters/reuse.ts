import type { He } from "../../src/mac/he/he-node.js";
import { limitApTxPower } from "../../src/mac/he/spatial-reuse/reuse.js";

export function stateLimitedPower(he: He, limitDbm: () => number): void {
  he.add({ name: "application", writeCommonInfo: (common) => limitApTxPower(he, common, limitDbm()) });
}
