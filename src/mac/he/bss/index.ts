/**
 * What an HE node does about its network as a whole and about its neighbours, and how it keeps up its link to each
 * peer. `installBss` is the part that the others stand on: the colour, the TXOP field and the two NAVs. Each feature is
 * a module of its own with an `install` function, so a board carries only those that it imports. Triggers and
 * multi-user transmission are in `../he`; what must happen within a PPDU is the link's, which asks `Overhearing`.
 */
import type { He } from "../index.js";
import { Bss, type BssOptions } from "./bss.js";

export type { Bss, BssOptions } from "./bss.js";

export function installBss(he: He, options: BssOptions = {}): Bss {
  const bss = new Bss(he, options);
  he.mac.linkSettings.overhearing = bss;
  he.mac.configureLink();
  return bss;
}
