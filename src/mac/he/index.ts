/**
 * What 802.11ax adds to the MAC. `installHe` is the part that every HE node has: negotiation, A-Control and the two
 * ends of a Trigger. Each feature is a file of its own, in `ap/` or `sta/` if it is for one role, so a board carries
 * only those that it imports. The schedulers decide who is served; this layer makes the frames, runs the exchanges and
 * keeps the accounts. Frame formats are in `src/frames`, and the arithmetic of TB PPDUs is the PHY's.
 */
import type { MacNode } from "../node.js";
import { installControls } from "./controls.js";
import { He, type HeOptions } from "./he-node.js";
import { installNegotiation } from "./negotiation.js";
import { installTriggerResponse } from "./sta/trigger-response.js";

export type { Carrier } from "./feature.js";
export type { He, HeOptions } from "./he-node.js";
export type { HePeer } from "./peer.js";

export function installHe(node: MacNode, options: HeOptions): He {
  const he = new He(node, options);
  installNegotiation(he);
  installControls(he);
  if (node.role === "station") installTriggerResponse(he);
  // Whatever acknowledges a TB PPDU is sent by the exchange that asked for it.
  else he.add({ name: "trigger", respond: ({ vector }) => vector.format === "he-tb" });
  return he;
}
