// Intra-PPDU power save (26.14.1): a station sleeps through the rest of a PPDU of its network that cannot be for it.
// The medium stays busy meanwhile, and the PPDU's TXOP field sets the NAV.
import type { Preamble } from "../../../lmac/lower-mac.js";
import type { Bss } from "./bss.js";

export function installIntraPpduDoze({ he }: Bss): void {
  const dozesThrough = ({ format, uplink }: Preamble, forOthers: boolean): boolean => {
    const dozes = forOthers || uplink || format === "he-tb";
    if (dozes) he.mac.counters.intraPpduDozes++;
    return dozes;
  };
  he.add({ name: "intra-ppdu-doze", heServices: { dozesThrough } });
}
