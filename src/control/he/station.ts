import { installMultiUserStation } from "../../mac/he/sta/index.js";
import { installPrearmedTb } from "../../mac/he/sta/prearmed-tb.js";
import type { HeFeature } from "../network/he.js";

/** A station answers Triggers. */
const install: HeFeature = (he) => {
  if (he.node.role === "station") installPrearmedTb(he, installMultiUserStation(he));
  return [];
};

export default install;
