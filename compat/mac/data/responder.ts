export { replyKindOf, acknowledgeInto, type ReplyKind, Responder } from "../../../src/mac/rx/responder.js";
