// Runs plans through the compiled C kernel, which is built once and cached. Use with `testWith(cCompiler)`.
import { runNative } from "../../host-tools/bench/native.js";
import { flattenPlan } from "../../src/kernel/flatten.js";
import type { Plan } from "../../src/kernel/index.js";
import { tool } from "./needs.js";

export const cCompiler = tool("cc");

/** The same result as `render` should give. */
export function renderInC(plan: Plan, payloads: readonly Uint8Array[], scrambler?: number): Int16Array[] {
  const [{ result, bytes }] = runNative([{ operation: "encode", words: flattenPlan(plan), payloads, scrambler }]);
  if (result !== 0) throw new Error(`the C kernel refused the plan with status ${result}`);
  const all = new Int16Array(bytes.buffer);
  const count = plan.chains ?? 1;
  return Array.from({ length: count }, (_, chain) =>
    new Int16Array(all.length / count).map((_, i) => all[2 * ((i >> 1) * count + chain) + (i & 1)]),
  );
}
