export { setBit, bitmapOf, hasBit } from "../../../src/mac/he/bss/bitmap.js";
