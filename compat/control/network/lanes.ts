export { TxBuffers as Lanes, type TxBuffersOwner as LaneOwner } from "../../../src/control/network/tx-buffers.js";
