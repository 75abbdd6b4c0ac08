import { carry, inRole } from "../create-node.js";
import { joinGroupcasts } from "../he/groupcast.js";

carry("heGroupcast", (node) => {
  inRole(node, "station", "heGroupcast");
  joinGroupcasts(node.he);
  return {};
});
