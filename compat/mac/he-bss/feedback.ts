export { partsOf, rusOfTones, tonesOfRus } from "../../../src/mac/he/sounding/feedback.js";
