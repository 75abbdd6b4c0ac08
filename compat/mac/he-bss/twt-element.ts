export { agreementOfSet, twtElement, RECOMMENDATION } from "../../../src/mac/he/twt/element.js";
