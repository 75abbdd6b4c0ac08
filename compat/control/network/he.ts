export { equipHe } from "../../../compat/adapters/session.js";
export type { HeInstaller as HeFeature } from "../../../src/control/extension.js";
export { HE_KEYS, HE_KEY_NAMES } from "../../../src/control/network/start-keys.js";
