/**
 * What 802.11ax adds to the MAC. `installHe` is the part that every HE node has: negotiation, A-Control and the two
 * ends of a Trigger. Each feature is a module of its own with an `install` function that takes the result, so a board
 * carries only those that it imports. The schedulers decide who is served; this layer makes the frames, runs the
 * exchanges and keeps the accounts. Frame formats are in `frames/`, and the arithmetic of TB PPDUs is the PHY's.
 */
import type { MacNode } from "../node.js";
import { installControls } from "./controls.js";
import { He, type HeOptions } from "./he.js";
import { installNegotiation } from "./negotiation.js";
import { installTriggerResponse } from "./sta/trigger-response.js";

export type { Carrier, He, HeOptions } from "./he.js";
export type { HePeer } from "./peer.js";

export function installHe(node: MacNode, options: HeOptions): He {
  const he = new He(node, options);
  installNegotiation(he);
  installControls(he);
  if (node.role === "station") installTriggerResponse(he);
  // Whatever acknowledges a TB PPDU is sent by the exchange that asked for it.
  else node.mac.hooks.answer.push(({ vector }) => vector.format === "he-tb");
  return he;
}
