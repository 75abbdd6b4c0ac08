export { payloadBytesOf, psdusOf } from "../../../src/lmac/psdu.js";
