import { carry } from "../create-node.js";
import { installObssPd } from "../he/spatial-reuse/obss-pd.js";
import { installPsr } from "../he/spatial-reuse/psr.js";

carry("heSpatialReuse", ({ bss }, { obssPd, psr }) => {
  if (obssPd) installObssPd(bss, obssPd);
  if (psr) installPsr(bss, psr);
  return {};
});
