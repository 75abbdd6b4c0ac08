// From packets to numbered QoS Data MPDUs: one each, several in an A-MSDU, or one in fragments.
import { divCeil } from "../../base/integer.js";
import { BROADCAST } from "../../frames/address.js";
import { LLC_SNAP_BYTES, amsduBytesWith, buildAmsdu, withLlcSnap, writeLlcSnap } from "../../frames/data.js";
import { FLAG, KIND, QOS, QOS_HEADER_BYTES, buildMpdu, setSequence } from "../../frames/header.js";
import { DELIMITER_BYTES, FCS_BYTES } from "../../phy/psdu.js";
import type { Mac } from "../mac.js";
import type { Packet, TidQueue } from "./tid-queue.js";

const MAX_FRAGMENTS = 16;
/** The longest A-MSDU that every peer takes: the shortest maximum MPDU, 3,895 bytes, less the largest header. */
const SAFE_AMSDU_BYTES = 3839;
const NOTHING = new Uint8Array(0);

function dataFrame(mac: Mac, queue: TidQueue, packet: Packet, body: Uint8Array | number, amsdu: boolean): Uint8Array {
  const { address, bssid } = mac.linkSettings;
  const { source, destination } = packet;
  const toDs = mac.role === "station";
  const fromDs = mac.role === "ap";
  const far = amsdu ? bssid : toDs ? destination : source;
  const header = {
    kind: KIND.qosData,
    flags: toDs ? FLAG.toDs : fromDs ? FLAG.fromDs : 0,
    addr1: toDs ? queue.station.address : destination,
    addr2: address,
    addr3: toDs || fromDs ? far : BROADCAST,
    sequence: queue.nextSequence,
    qos: queue.tid | (queue.station.ackFormat ? QOS.normalAck : QOS.noAck) | (amsdu ? QOS.amsdu : 0),
  };
  return buildMpdu(header, body);
}

function countForAmsdu(waiting: readonly Packet[], maxBytes: number): number {
  let count = 0;
  for (let bytes = 0; count < waiting.length; count++) {
    bytes = amsduBytesWith(bytes, LLC_SNAP_BYTES + waiting[count].bytes);
    if (bytes > maxBytes) break;
  }
  return count;
}

function fragment(mac: Mac, queue: TidQueue, packets: Packet[], maxBodyBytes: number): void {
  const msdu = withLlcSnap(packets[0].payload, packets[0].etherType);
  const step = Math.max(maxBodyBytes, divCeil(msdu.length, MAX_FRAGMENTS) + 1) & ~1;
  const sequence = queue.nextSequence;
  for (let at = 0, number = 0; at < msdu.length; at += step, number++) {
    const frame = dataFrame(mac, queue, packets[0], msdu.subarray(at, at + step), false);
    setSequence(frame, sequence, number);
    if (at + step < msdu.length) frame[1] |= FLAG.moreFragments;
    queue.numbered.push({ frame, sequence, packets, fragment: true, attempts: 0 });
  }
}

/** The longest frame body that one PPDU at the peer's rate carries. */
export function maxBodyBytes(mac: Mac, queue: TidQueue): number {
  const { psduBytes } = mac.settings.limits;
  const ppduBytes = Math.min(queue.station.steadyRate.maxBytes, psduBytes) - DELIMITER_BYTES - mac.mpduSlackBytes;
  const threshold = queue.station.ackFormat ? mac.settings.fragmentThreshold : ppduBytes;
  return Math.min(threshold, ppduBytes) - QOS_HEADER_BYTES - FCS_BYTES;
}

/** Gives the flow's next sequence number to its first waiting packet, and to those that share its MPDU. */
export function encapsulate(mac: Mac, queue: TidQueue): void {
  const { waiting, numbered, nextSequence: sequence } = queue;
  const bodyBytes = maxBodyBytes(mac, queue);
  const amsduBytes = queue.amsduAllowed && queue.station.ackFormat ? mac.settings.amsduBytes : 0;
  const sharing = amsduBytes > 0 ? countForAmsdu(waiting, Math.min(amsduBytes, bodyBytes, SAFE_AMSDU_BYTES)) : 1;
  const packets = sharing > 1 ? waiting.splice(0, sharing) : [waiting.shift() as Packet];
  const first = packets[0];
  if (sharing > 1) {
    const body = buildAmsdu(packets.map((each) => ({ ...each, msdu: withLlcSnap(each.payload, each.etherType) })));
    numbered.push({ frame: dataFrame(mac, queue, first, body, true), sequence, packets, fragment: false, attempts: 0 });
  } else if (LLC_SNAP_BYTES + first.bytes > bodyBytes) {
    fragment(mac, queue, packets, bodyBytes);
  } else {
    const frame = dataFrame(mac, queue, first, LLC_SNAP_BYTES + first.bytes, false);
    writeLlcSnap(frame, QOS_HEADER_BYTES, first.etherType);
    frame.set(first.payload, QOS_HEADER_BYTES + LLC_SNAP_BYTES);
    numbered.push({ frame, sequence, packets, fragment: false, attempts: 0 });
  }
  for (let i = 0; i < packets.length; i++) packets[i].payload = NOTHING;
  queue.nextSequence = (sequence + 1) & 4095;
}
