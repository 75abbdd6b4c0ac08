// Intra-PPDU power save (26.14.1): a station sleeps through the rest of a PPDU of its network that cannot be for it.
// The medium stays busy meanwhile, and the PPDU's TXOP field sets the NAV.
import type { Bss } from "./bss.js";

export function installIntraPpduDoze({ hooks, mac: { counters } }: Bss): void {
  counters.intraPpduDozes = 0;
  hooks.dozesThrough = ({ format, uplink }, forOthers) => {
    const dozes = forOthers || uplink || format === "he-tb";
    if (dozes) counters.intraPpduDozes++;
    return dozes;
  };
}
