import "../../../src/mac/modules/he-bss.js";
import { heInstaller } from "../../../compat/adapters/session.js";

export default heInstaller("heBss", ["color", "overhear"], ["overhear"]);
