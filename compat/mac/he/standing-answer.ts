export { installPrearmedTb as keepAnswerStanding } from "../../../src/mac/he/sta/prearmed-tb.js";
