import "../../../src/mac/modules/he-twt.js";
import { heInstaller } from "../../../compat/adapters/session.js";

export default heInstaller("heTwt", ["schedule"]);
