export { type Reassembly, RxStream as Inbound } from "../../../src/mac/rx/rx-stream.js";
