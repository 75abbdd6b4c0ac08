export type { Preamble, Turn, VirtualCarrierSense as Overhearing } from "../../../src/lmac/virtual-carrier-sense.js";
