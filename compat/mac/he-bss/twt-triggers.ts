export { installTwtTriggers } from "../../../src/mac/he/twt/triggers.js";
