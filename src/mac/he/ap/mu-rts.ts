// The access point's MU-RTS, which has several stations clear the medium at once (26.2.6).
import { TRIGGER_HEAD_BYTES, TRIGGER_TYPE } from "../../../frames/trigger.js";
import { fullBandRu, triggerCodeOfRu } from "../../../phy/he/index.js";
import { FCS_BYTES } from "../../../phy/psdu.js";
import type { Exchange } from "../../edca/exchange.js";
import { exactAirtimeUs } from "../../radio-profile.js";
import { CONTROL_FRAMES } from "../../tx/ack-format.js";
import type { He } from "../he-node.js";
import type { HePeer } from "../peer.js";
import { CTS_US } from "../sta/mu-rts.js";
import { triggerPpdu } from "./trigger.js";

/** The Trigger's fixed part, and a User Info field, in bytes. */
const HEAD_BYTES = TRIGGER_HEAD_BYTES + FCS_BYTES;
const USER_BYTES = 5;

/** What protecting an exchange with so many stations adds to it, at most. */
export function protectionUs({ mac: { profile } }: He, stations: number): number {
  const bytes = HEAD_BYTES + USER_BYTES * stations + 12;
  return exactAirtimeUs(profile.basic.vector, [bytes]) + CTS_US + 2 * profile.sifsUs;
}

/** `exchange`, which takes `airtimeUs`, goes only if some station answers; otherwise `onRefused` is called. */
export function withMuRts(
  he: He,
  stations: readonly HePeer[],
  exchange: Exchange,
  airtimeUs: number,
  onRefused: () => void,
): Exchange {
  const { mac } = he;
  const { bwMhz, sifsUs } = mac.profile;
  const common = { type: TRIGGER_TYPE.muRts, csRequired: 1, ulBw: Math.clz32(20) - Math.clz32(bwMhz) };
  const users = stations.map(({ peer, widthMhz }) => ({
    aid: peer.aid,
    ruAllocation: triggerCodeOfRu(fullBandRu(widthMhz)),
  }));
  const solicitation = { common, users, stations, answerUs: CTS_US, open: false };
  let cleared = false;
  return {
    transmission: { ...triggerPpdu(he, solicitation, sifsUs + airtimeUs).transmission, sequel: exchange.transmission },
    onReply: (reception) => (cleared = CONTROL_FRAMES.isCts(mac, reception)),
    finish() {
      if (!cleared) onRefused();
      return cleared && exchange;
    },
  };
}
