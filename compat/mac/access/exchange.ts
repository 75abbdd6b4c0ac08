export {
  type Exchange,
  type AccessWindow,
  type TxopBudget as Allowance,
  type TxSource as Source,
  type Sender,
  FrameExchangeManager as Sequencer,
} from "../../../src/mac/edca/exchange.js";
