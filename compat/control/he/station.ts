import "../../../src/mac/modules/he-mu-station.js";
import { heInstaller } from "../../../compat/adapters/session.js";

export default heInstaller("heMuStation", []);
