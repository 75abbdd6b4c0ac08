import { carry } from "../create-node.js";
import { s1gProfile } from "../profiles/s1g.js";
import { installS1g } from "../s1g/index.js";

carry("s1g", (node, options) => ({ s1g: installS1g(node, options) }), s1gProfile);
