import { installMultiUserAp } from "../../mac/he/ap/index.js";
import { ALL_SCHEDULER_NAMES, createMultiUserScheduler } from "../../mac/schedulers/multi-user.js";
import type { HeFeature } from "../network/he.js";

/** Of the search in one decision: a Pico takes up to 65 ms for them. */
const MAX_STEPS = 2000;

/** With `mu=` an access point schedules OFDMA: by a built-in scheduler or, with `mu=own`, by that of `scheduler=`. */
const install: HeFeature = (he, args) => {
  const name = he.node.role === "ap" ? args.choice("mu", [...ALL_SCHEDULER_NAMES, "own"]) : undefined;
  if (name === undefined) return [];
  if (name !== "own") he.mac.txQueues.scheduler = createMultiUserScheduler(name, { maxSteps: MAX_STEPS });
  installMultiUserAp(he, { minUplinkPackets: 1 });
  return ["mu"];
};

export default install;
