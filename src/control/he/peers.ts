import { installFragmentation } from "../../mac/he/dynamic-fragmentation.js";
import { installLinkAdaptation } from "../../mac/he/link-adaptation.js";
import { installOperatingModes } from "../../mac/he/operating-mode.js";
import type { HeFeature } from "../network/he.js";

/** The bridge's Block Ack has one bit for each MSDU, which level 3 cannot use. */
const MAX_FRAGMENTATION_LEVEL = 2;

/** Dynamic fragmentation, link adaptation and operating modes. */
const install: HeFeature = (he, args) => {
  const level = args.integer("dynfrag", 0, MAX_FRAGMENTATION_LEVEL);
  const requestMs = args.integer("feedback", 0, 60_000, "ms");
  if (level) installFragmentation(he, { level });
  if (requestMs !== undefined) installLinkAdaptation(he, { requestMs: requestMs || undefined });
  const widthMhz = args.integer("width", 20, 160, "MHz");
  const triggers = args.choice("triggers", ["all", "no-data", "none"]);
  if (he.node.role === "ap") installOperatingModes(he);
  else if (widthMhz || triggers) installOperatingModes(he).set({ widthMhz, triggers });
  return ["dynfrag", "feedback", ...(he.node.role === "ap" ? [] : ["width", "triggers"])];
};

export default install;
