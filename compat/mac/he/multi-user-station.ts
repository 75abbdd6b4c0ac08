export { installMultiUserStation } from "../../../src/mac/he/sta/index.js";
