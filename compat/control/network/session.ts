export { Session } from "../../../compat/adapters/session.js";
export { textOf, s1gRegionOf, BOARD_LIMITS } from "../../../src/control/network/mac-session.js";
export { START_KEYS } from "../../../src/control/network/start-keys.js";
