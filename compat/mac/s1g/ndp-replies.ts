export { ndpReplies } from "../../../compat/adapters/reply-style.js";
export { ndpTransmission, ndpAddressOf, withScrambler, answerWithNdp } from "../../../src/mac/s1g/ndp-control.js";
