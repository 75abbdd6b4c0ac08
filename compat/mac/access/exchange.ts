export type {
  Exchange,
  AccessWindow,
  TxopBudget as Allowance,
  TxSource as Source,
  Sender,
} from "../../../src/mac/edca/exchange.js";
export { FrameExchangeManager as Sequencer } from "../../../src/mac/edca/frame-exchange-manager.js";
