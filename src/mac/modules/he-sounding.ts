import { carry, inRole } from "../create-node.js";
import { installBeamformee } from "../he/sounding/beamformee.js";
import { installBeamformer } from "../he/sounding/beamformer.js";

carry("heSounding", (node, { beamformer }) => {
  if (node.role === "station") installBeamformee(node.he);
  if (!beamformer) return {};
  inRole(node, "ap", "a beamformer");
  return { beamformer: installBeamformer(node.he, beamformer) };
});
