export { installLinkAdaptation, type LinkAdaptationOptions } from "../../../src/mac/he/link-adaptation.js";
