import { carry, inRole } from "../create-node.js";
import { TwtMember } from "../he/twt/member.js";
import { installTwtSchedules } from "../he/twt/schedules.js";

carry("heTwt", (node, { schedules, join, wakeBeacons }) => {
  if (schedules || node.role === "ap") {
    installTwtSchedules(node.he, inRole(node, "ap", "a TWT schedule"), schedules ?? [], node.muTxop?.uora);
    if (!join && !wakeBeacons) return {};
  }
  const member = new TwtMember(node.he, inRole(node, "station", "membership of a TWT schedule"));
  if (join) member.join(join);
  if (wakeBeacons) member.wakeEvery(wakeBeacons);
  return { member };
});
