export { TwtMember } from "../../../src/mac/he/twt/member.js";
