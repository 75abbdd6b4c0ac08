// The two NAVs on a board, whose lower MAC reads only Duration fields: the MAC is shown every PPDU and corrects it.
import type { ReceivedFrame } from "../../../../hal/radio.js";
import { InputError } from "../../../base/errors.js";
import { AT, KIND } from "../../../frames/header.js";
import type { Preamble } from "../../../lmac/lower-mac.js";
import { decodeTxop } from "../../../phy/he/index.js";
import { MAX_COLOR, type Bss } from "./bss.js";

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
export function installOverhearing(bss: Bss): void {
  const { link } = bss.mac;
  if (!link.overhear) throw new InputError("overhear is for a board; this lower MAC cannot show the MAC every PPDU");
  link.overhear((frame, first, holding) => {
    bss.onHeard(preambleOf(frame), first, holding);
    const navUs = bss.navUs(frame.endUs);
    return navUs > 0 || first?.[AT.kind] === KIND.cfEnd ? (frame.endUs + navUs) | 0 : undefined;
  });
}
