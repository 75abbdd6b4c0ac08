import { carry } from "../create-node.js";
import { installColorChange } from "../he/bss/color.js";
import { installBss } from "../he/bss/index.js";
import { installNontransmitted } from "../he/bss/nontransmitted.js";
import { installOverhearing } from "../he/bss/overhear.js";

carry("heBss", (node, { colorChange, overhear, ...options }) => {
  const bss = installBss(node.he, options);
  if (node.role === "station") installNontransmitted(bss, node.station);
  if (overhear) installOverhearing(bss);
  return { bss, colors: colorChange && installColorChange(bss, colorChange) };
});
