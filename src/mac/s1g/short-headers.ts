// PV1 data frames (9.8). They exist only on the air: frames are shortened as they leave and restored as they arrive.
import { hasAddress, sameAddress } from "../../frames/address.js";
import { AT, FLAG, KIND, QOS, QOS_HEADER_BYTES, buildMpdu, fragmentOf, sequenceOf } from "../../frames/header.js";
import { PV1_FLAG, PV1_TYPE, buildPv1, parsePv1 } from "../../frames/pv1.js";
import type { Mac } from "../mac.js";
import type { Peer } from "../peers.js";
import type { TidQueue } from "../tx/tid-queue.js";

/** Each flag in a PV0 header and in a PV1 header. */
const SHARED_FLAGS: readonly (readonly [number, number])[] = Object.freeze([
  [FLAG.fromDs, PV1_FLAG.fromDs],
  [FLAG.moreFragments, PV1_FLAG.moreFragments],
  [FLAG.powerManagement, PV1_FLAG.powerManagement],
  [FLAG.moreData, PV1_FLAG.moreData],
  [FLAG.protected, PV1_FLAG.protected],
]);

function translateFlags(flags: number, from: number): number {
  return SHARED_FLAGS.reduce((result, pair) => (flags & pair[from] ? result | pair[1 - from] : result), 0);
}

/** For a QoS Data frame between an access point and its station. */
export function shorten({ linkSettings, role }: Mac, frame: Uint8Array, { station, tid }: TidQueue<Peer>): Uint8Array {
  const address = role === "ap" ? linkSettings.address : station.address;
  const header = {
    type: PV1_TYPE.data,
    tid,
    flags: translateFlags(frame[AT.flags], 0),
    address,
    aid: role === "ap" ? station.aid : linkSettings.aid,
    sequence: sequenceOf(frame),
    fragment: fragmentOf(frame),
    addr3: hasAddress(frame, AT.addr3, address) ? undefined : frame.subarray(AT.addr3, AT.addr3 + 6),
    amsdu: (frame[AT.qos] & QOS.amsdu) !== 0,
  };
  return buildPv1(header, frame.subarray(QOS_HEADER_BYTES));
}

/** Undefined for a frame that is not data between us and a peer. */
export function expand({ linkSettings, peers, role }: Mac, frame: Uint8Array): Uint8Array | undefined {
  const parsed = parsePv1(frame);
  const { address, bssid } = linkSettings;
  if (!parsed || !bssid) return undefined;
  const { header, body } = parsed;
  const down = (header.flags & PV1_FLAG.fromDs) !== 0;
  const ours = down ? role === "station" && header.aid === linkSettings.aid : role === "ap";
  const peer = peers.withAid(down ? 0 : (header.aid ?? 0));
  if (header.type !== PV1_TYPE.data || !ours || !peer || !sameAddress(header.address, bssid)) return undefined;
  const long = {
    kind: KIND.qosData,
    // There is no Retry bit, so any frame may be a repeat.
    flags: translateFlags(header.flags, 1) | (down ? 0 : FLAG.toDs) | FLAG.retry,
    addr1: address,
    addr2: peer.address,
    addr3: header.addr3 ?? bssid,
    sequence: header.sequence,
    fragment: header.fragment,
    qos: header.tid | (header.flags & PV1_FLAG.noAck ? QOS.noAck : 0) | (header.amsdu ? QOS.amsdu : 0),
  };
  return buildMpdu(long, body);
}
