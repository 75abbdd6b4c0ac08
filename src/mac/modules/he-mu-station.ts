import { carry, inRole } from "../create-node.js";
import { installMultiUserStation } from "../he/sta/index.js";
import { installPrearmedTb } from "../he/sta/prearmed-tb.js";

carry("heMuStation", (node, { prearmed }) => {
  inRole(node, "station", "heMuStation");
  const station = installMultiUserStation(node.he);
  if (prearmed) installPrearmedTb(node.he, station);
  return {};
});
