export {
  framesOf,
  ampduBytesOf,
  concludeBatch,
  composeData,
  composeRequest,
} from "../../../src/mac/tx/data-exchange.js";
