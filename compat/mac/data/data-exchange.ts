export { ampduBytesOf, concludeBatch, composeData, composeRequest } from "../../../src/mac/tx/data-exchange.js";
export { stamp as framesOf } from "../../../src/mac/tx/tx-path.js";
