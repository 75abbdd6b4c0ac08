export { attenuate as attenuated } from "../../../src/phy/common/attenuate.js";
