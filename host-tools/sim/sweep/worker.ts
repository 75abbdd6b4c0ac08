// What each thread of a sweep runs: one scenario for each call.
import { InputError } from "../../../src/base/errors.js";
import { flatten } from "../report/tables.js";
import { simulate } from "../run.js";
import type { Scenario } from "../types.js";
import type { Answer } from "./pool.js";
import type { SweepRun } from "./sweep.js";

export interface Task {
  /** Names the run in a refusal. */
  label: string;
  scenario: Scenario;
}

export default async function answer({ label, scenario }: Task): Promise<Answer<SweepRun["figures"]>> {
  try {
    return { output: flatten(await simulate(scenario)) };
  } catch (error) {
    if (error instanceof InputError) return { refusal: `${label}: ${error.message}` };
    throw error;
  }
}
