import { carry, inRole } from "../create-node.js";
import { installIntraPpduDoze } from "../he/bss/intra-ppdu-doze.js";
import { installTwtTriggers } from "../he/twt/triggers.js";
import { installUoraPowerSave } from "../he/twt/uora-power-save.js";

carry("hePowerSave", (node, { intraPpdu, randomAccess }) => {
  if (node.role === "ap" && node.muTxop) installTwtTriggers(node.muTxop, node);
  if (intraPpdu) installIntraPpduDoze(node.bss);
  if (randomAccess) installUoraPowerSave(node.he, inRole(node, "station", "dozing between random access periods"));
  return {};
});
