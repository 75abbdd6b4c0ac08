import type { RxPpdu, TxPpdu } from "../../src/lmac/lower-mac.js";
import type { Mac } from "../../src/mac/mac.js";
import { ndpReplies as ndpAckFormat } from "../../src/mac/s1g/ndp-control.js";
import { CONTROL_FRAMES as CONTROL_ACK_FORMAT, type AckFormat } from "../../src/mac/tx/ack-format.js";

/** An `AckFormat` whose methods may use all of the MAC, which is what they are given. */
export interface ReplyStyle extends AckFormat {
  isAck(mac: Mac, reception: RxPpdu, sent: TxPpdu): boolean;
  isCts(mac: Mac, reception: RxPpdu): boolean;
}

export const CONTROL_FRAMES: ReplyStyle = CONTROL_ACK_FORMAT;
export const ndpReplies: (bwMhz: number) => ReplyStyle = ndpAckFormat;
