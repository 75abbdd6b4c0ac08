export { psrValueOf, installPsr, PSR_DBM, type PsrOptions } from "../../../src/mac/he/spatial-reuse/psr.js";
