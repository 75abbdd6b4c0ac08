// A station's answer to an MU-RTS (26.2.6).
import { buildCts } from "../../../frames/control.js";
import { AT, durationOf } from "../../../frames/header.js";
import { TRIGGER_TYPE, findTriggerUser, triggerTypeOf } from "../../../frames/trigger.js";
import type { RxPpdu } from "../../../lmac/lower-mac.js";
import type { TxVector } from "../../../phy/index.js";
import type { He } from "../he-node.js";
import { mayAnswer } from "./trigger-response.js";

/** The CTS is sent at 6 Mbit/s. */
export const CTS_US = 44;

/** Every CTS is the same to the last bit, the scrambler's state included, so that they add up. */
export function answerMuRts(he: He): void {
  const { link, linkSettings, profile } = he.mac;
  const answerUnnamedTrigger = (frame: Uint8Array, { vector: { bwMhz, scrambler } }: RxPpdu): boolean => {
    const { aid } = linkSettings;
    if (triggerTypeOf(frame) !== TRIGGER_TYPE.muRts || aid === 0 || !findTriggerUser(frame, aid)) return false;
    const cts = buildCts(frame.subarray(AT.addr2, AT.addr3), Math.max(0, durationOf(frame) - profile.sifsUs - CTS_US));
    const vector: TxVector = { format: "non-ht", bwMhz, mcs: 0, scrambler: scrambler || undefined };
    if (mayAnswer(he, frame)) link.reply({ vector, users: [[cts]], awaitsReply: false });
    return true;
  };
  he.add({ name: "mu-rts", answerUnnamedTrigger });
}
