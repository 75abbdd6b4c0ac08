// Every built-in scheduler by name. A board without the multi-user MAC takes those of index.ts and saves the rest.
import { checkOneOf } from "../../base/errors.js";
import type { Scheduler } from "../scheduler.js";
import { firstComeFirstServed } from "./basic.js";
import { multiUserRoundRobin } from "./equal-rus.js";
import { MULTI_USER_SCHEDULER_NAMES } from "./index.js";
import { deadlineAware, multiUserAirtimeFair, proportionalFair, type SearchOptions } from "./weighted.js";

const FACTORIES: Readonly<Record<(typeof MULTI_USER_SCHEDULER_NAMES)[number], (options: SearchOptions) => Scheduler>> =
  Object.freeze({
    "edca": firstComeFirstServed,
    "round-robin": multiUserRoundRobin,
    "proportional-fair": proportionalFair,
    "deadline": deadlineAware,
    "default": multiUserAirtimeFair,
  });

export const ALL_SCHEDULER_NAMES: readonly string[] = MULTI_USER_SCHEDULER_NAMES;

/** Each also works in a node that sends to one station at a time. */
export function createMultiUserScheduler(name: string, options: SearchOptions = {}): Scheduler {
  return FACTORIES[checkOneOf("the scheduler", name, ALL_SCHEDULER_NAMES) as keyof typeof FACTORIES](options);
}
