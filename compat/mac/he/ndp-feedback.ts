export { answerNdpFeedbackPolls } from "../../../src/mac/he/sta/ndp-feedback.js";
