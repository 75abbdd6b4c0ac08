export { TxQueues as Outbox } from "../../../src/mac/tx/tx-queues.js";
