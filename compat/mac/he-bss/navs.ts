export { leftUs, Navs } from "../../../src/lmac/two-navs.js";
