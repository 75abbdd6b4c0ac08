import { carry, inRole } from "../create-node.js";
import { installFragmentation } from "../he/dynamic-fragmentation.js";
import { installLinkAdaptation } from "../he/link-adaptation.js";
import { installOperatingModes } from "../he/operating-mode.js";

carry("heLink", (node, { fragmentation, linkAdaptation, operatingMode }) => {
  if (linkAdaptation) installLinkAdaptation(node.he, linkAdaptation);
  if (fragmentation) installFragmentation(node.he, fragmentation);
  if (!operatingMode) return {};
  const modes = installOperatingModes(node.he);
  if (Object.keys(operatingMode).length > 0) {
    inRole(node, "station", "an operating mode");
    modes.set(operatingMode);
  }
  return { modes };
});
