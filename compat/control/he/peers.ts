import "../../../src/mac/modules/he-link.js";
import { heInstaller } from "../../../compat/adapters/session.js";

export default heInstaller("heLink", ["dynfrag", "feedback"], ["dynfrag", "feedback", "width", "triggers"]);
