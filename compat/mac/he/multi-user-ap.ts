export { installMultiUserAp, type MultiUserApOptions } from "../../../src/mac/he/ap/index.js";
