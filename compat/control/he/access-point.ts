import "../../../src/mac/modules/he-mu-ap.js";
import { heInstaller } from "../../../compat/adapters/session.js";

export default heInstaller("heMuAp", ["mu"], []);
