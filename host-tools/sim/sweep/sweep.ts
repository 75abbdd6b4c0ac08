import { availableParallelism } from "node:os";
import { InputError, checkRange } from "../../../src/base/errors.js";
import { modulePath } from "../../paths.js";
import { csvOf } from "../report/tables.js";
import { parseScenario } from "../scenario.js";
import {
  MAX_SWEEP_RUNS,
  combinations,
  describeSettings,
  withSettings,
  type Parameter,
  type Settings,
} from "./parameters.js";
import { mapOnThreads } from "./pool.js";
import type { Task } from "./worker.js";

export interface SweepOptions {
  parameters?: readonly Parameter[];
  /** Each combination runs this often, with the scenario's seed and those after it. */
  seeds?: number;
  /** By default, one for each core. */
  threads?: number;
  /** The scenario's file, as for `parseScenario`. */
  source?: string;
  onProgress?(done: number, total: number): void;
}

export interface SweepRun {
  settings: Settings;
  /** The numbers and texts of its `SimResult`, with `latencyUs.p50` and the like. */
  figures: Record<string, string | number>;
}

const WORKER = modulePath("host-tools/sim/sweep/worker");

/** Checks every combination before it runs any. The results and their order do not depend on the threads. */
export async function sweep(scenario: unknown, options: SweepOptions = {}): Promise<SweepRun[]> {
  const { parameters = [], seeds = 1, threads = availableParallelism(), source, onProgress } = options;
  const points = combinations(parameters);
  const count = points.length * checkRange("the number of seeds", seeds, 1, MAX_SWEEP_RUNS);
  if (count > MAX_SWEEP_RUNS) throw new InputError(`the sweep has ${count} runs; the limit is ${MAX_SWEEP_RUNS}`);
  const tasks = points.flatMap((settings) => {
    const checked = parseScenario(withSettings(scenario, settings), source);
    return Array.from({ length: seeds }, (_, i): Task => {
      const seed = (checked.seed + i) >>> 0;
      return { label: `with ${describeSettings([...settings, ["seed", seed]])}`, scenario: { ...checked, seed } };
    });
  });
  const outputs = await mapOnThreads<Task, SweepRun["figures"]>(
    WORKER,
    tasks,
    checkRange("threads", threads, 1, 1024),
    onProgress,
  );
  return outputs.map((figures, i) => ({ settings: points[Math.floor(i / seeds)], figures }));
}

/** A run as one flat record: what was varied, then what came of it. */
export const recordOf = ({ settings, figures }: SweepRun): Record<string, string | number | boolean> => ({
  ...Object.fromEntries(settings),
  ...figures,
});

export const sweepCsv = (runs: readonly SweepRun[]): string => csvOf(runs.map(recordOf));
