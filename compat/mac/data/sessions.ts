export { BlockAckOriginator as Sessions } from "../../../src/mac/block-ack/originator.js";
