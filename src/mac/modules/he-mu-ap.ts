import { carry, inRole } from "../create-node.js";
import { installMultiUserAp } from "../he/ap/index.js";
import { createMultiUserScheduler } from "../schedulers/multi-user.js";

carry("heMuAp", (node, { scheduler, search, ...options }) => {
  const { txQueues } = inRole(node, "ap", "heMuAp").mac;
  if (scheduler !== undefined) txQueues.scheduler = createMultiUserScheduler(scheduler, search);
  return { muTxop: installMultiUserAp(node.he, options) };
});
