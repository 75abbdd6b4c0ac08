export { Adaptation } from "../../../src/mac/he/ap/adaptation.js";
