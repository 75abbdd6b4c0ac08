export { installColorChange, type ColorOptions, ColorKeeper } from "../../../src/mac/he/bss/color.js";
