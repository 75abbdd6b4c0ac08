import { carry } from "../create-node.js";
import { installHe } from "../he/index.js";
import { heProfile } from "../profiles/he.js";

carry("he", (node, options) => ({ he: installHe(node, options) }), heProfile);
