import type { ReceivedFrame } from "../../../hal/radio.js";
import { KIND } from "../../frames/header.js";
import type { Preamble } from "../../lmac/virtual-carrier-sense.js";
import { MAX_COLOR, type Bss } from "../../mac/he/bss/bss.js";
import { installColorChange } from "../../mac/he/bss/color.js";
import { installBss } from "../../mac/he/bss/index.js";
import { installNontransmitted } from "../../mac/he/bss/nontransmitted.js";
import { decodeTxop } from "../../phy/he/index.js";
import type { HeFeature } from "../network/he.js";
import type { RadioLink } from "../network/radio-link.js";

/** Where HE-SIG-A1 has the BSS Color subfield. */
const COLOR_AT = Object.freeze({ "he-su": 8, "he-er": 8, "he-mu": 5, "he-tb": 1 });

/** With only what the NAVs and the colour's rules need. */
function preambleOf({ endUs, rssiDbm, vector: { format, bwMhz, sigLow, sigHigh } }: ReceivedFrame): Preamble {
  const he = format !== "non-ht" && format !== "s1g";
  const color = he ? (sigLow >> COLOR_AT[format]) & MAX_COLOR : 0;
  const txopUs = he ? decodeTxop(sigHigh & 127) : undefined;
  return { format, bwMhz, rssiDbm, endUs, color, txopUs, uplink: false, spatialReuse: 0 };
}

/** The radio has one NAV, which it sets from Durations at once. Script then corrects it to the later of the two. */
function overhear(bss: Bss, link: RadioLink): void {
  link.overhear((frame, first, holding) => {
    bss.onHeard(preambleOf(frame), first, holding);
    const navUs = bss.navUs(frame.endUs);
    return navUs > 0 || first?.[0] === KIND.cfEnd ? (frame.endUs + navUs) | 0 : undefined;
  });
}

/** Colour, the TXOP field and joining a nontransmitted BSSID; with `overhear`, also the two NAVs and colour collisions. */
const install: HeFeature = (he, args) => {
  const { node } = he;
  const bss = installBss(he, { color: args.integer("color", 1, MAX_COLOR) });
  if (node.role === "station") installNontransmitted(bss, node.station);
  if (node.role === "station" || args.has("overhear")) installColorChange(bss);
  if (args.has("overhear")) overhear(bss, he.mac.link as RadioLink);
  return node.role === "ap" ? ["color", "overhear"] : ["overhear"];
};

export default install;
