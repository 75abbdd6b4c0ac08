// Putting A-Control fields into frames and taking them out (9.2.4.6a, 10.8).
import { buildAControl, parseAControl, type AControlValues } from "../../frames/a-control.js";
import { FLAG, KIND, QOS_HEADER_BYTES, buildMpdu, htControlOf, setInt32 } from "../../frames/header.js";
import type { He } from "./he.js";
import type { HePeer } from "./peer.js";

export const HT_CONTROL_BYTES = 4;
/** Each with its Control ID. */
const CONTROL_BITS = Object.freeze({ trs: 30, om: 16, hla: 30, bsr: 30, uph: 12, bqr: 14, cas: 12, ones: 30 });
const A_CONTROL_BITS = 30;

/** The HT Control field for a frame to `to`, if there is anything to put in one. */
function htControlFor(he: He, to: HePeer, first: readonly AControlValues[]): number | undefined {
  const sources = he.hooks.control;
  if (first.length + sources.length === 0 || !to.capabilities.mac.htc) return undefined;
  const wanted = first.slice();
  for (let i = 0; i < sources.length; i++) sources[i](wanted, to, he.carrier);
  let freeBits = A_CONTROL_BITS;
  const fitting = wanted.filter(({ id }) => CONTROL_BITS[id] <= freeBits && (freeBits -= CONTROL_BITS[id]) >= 0);
  return fitting.length > 0 ? buildAControl(fitting) : undefined;
}

/** A copy of a three-address QoS frame, with this HT Control field. */
function withHtControl(frame: Uint8Array, htControl: number): Uint8Array {
  const longer = new Uint8Array(frame.length + HT_CONTROL_BYTES);
  longer.set(frame.subarray(0, QOS_HEADER_BYTES));
  longer[1] |= FLAG.htc;
  setInt32(longer, QOS_HEADER_BYTES, htControl);
  longer.set(frame.subarray(QOS_HEADER_BYTES), QOS_HEADER_BYTES + HT_CONTROL_BYTES);
  return longer;
}

/** A QoS Null frame with these controls first, then the hooks'. */
export function buildQosNull(he: He, to: HePeer, qos: number, durationUs: number, controls = he.leading): Uint8Array {
  const { flags, linkSettings, role } = he.mac;
  const { address, bssid } = linkSettings;
  return buildMpdu({
    kind: KIND.qosNull,
    flags: flags | (role === "ap" ? FLAG.fromDs : FLAG.toDs),
    durationUs,
    addr1: to.peer.address,
    addr2: address,
    addr3: bssid,
    qos,
    htControl: htControlFor(he, to, controls),
  });
}

export function installControls(he: He): void {
  const { mac } = he;
  mac.mpduSlackBytes += HT_CONTROL_BYTES;
  mac.hooks.mpdu.push((frame, queue) => {
    const to = he.peers.get(queue.station);
    const htControl = to && htControlFor(he, to, he.leading);
    return htControl === undefined ? frame : withHtControl(frame, htControl);
  });
  mac.hooks.frame.push((frame, peer, reception) => {
    const from = he.peerOf(peer);
    if (!from) return;
    if (reception.vector.format !== "he-tb") from.fullPowerRssiDbm = reception.rssiDbm;
    const htControl = htControlOf(frame);
    if (htControl === undefined) return;
    // All the frames of an A-MPDU carry the same field, so it is read from the first that has one.
    if (reception.mpdus.find((each) => each[1] & FLAG.htc) !== frame) return;
    for (const control of parseAControl(htControl)) {
      for (const listener of he.hooks.onControl) listener(control, from, reception);
    }
  });
}
