export type { Preamble, Turn, VirtualCarrierSense as Overhearing } from "../../../src/lmac/lower-mac.js";
