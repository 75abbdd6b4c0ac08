import { checkOneOf } from "../../base/errors.js";
import type { Scheduler } from "../scheduler.js";
import { airtimeFair, firstComeFirstServed, roundRobin } from "./basic.js";

export const SCHEDULER_NAMES: readonly string[] = Object.freeze(["edca", "round-robin", "default"]);

/** Those of multi-user.ts, which are named here so that the console can offer them without carrying them. */
export const MULTI_USER_SCHEDULER_NAMES = Object.freeze([
  "edca",
  "round-robin",
  "proportional-fair",
  "deadline",
  "default",
] as const);

export function createScheduler(name: string): Scheduler {
  checkOneOf("the scheduler", name, SCHEDULER_NAMES);
  return name === "edca" ? firstComeFirstServed() : name === "round-robin" ? roundRobin() : airtimeFair();
}
