/**
 * What an HE node does about its network as a whole and about its neighbours. `installBss` is the part that the others,
 * and spatial reuse, stand on: the colour, the TXOP field and the two NAVs. What must happen within a PPDU is the lower
 * MAC's, which asks this `VirtualCarrierSense`.
 */
import type { He } from "../index.js";
import { Bss, type BssOptions } from "./bss.js";

export type { Bss, BssOptions } from "./bss.js";

export function installBss(he: He, options: BssOptions = {}): Bss {
  const bss = new Bss(he, options);
  he.add(bss);
  he.mac.configureLink({ overhearing: bss });
  return bss;
}
