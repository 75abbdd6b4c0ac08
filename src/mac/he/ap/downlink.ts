// Downlink OFDMA and MU-MIMO: the HE MU PPDU and the four ways to have it acknowledged (26.4.4, 26.5.1, 26.5.3).
import type { AControlValues } from "../../../frames/a-control.js";
import { AT, FLAG, MAX_DURATION_US, QOS, setDuration } from "../../../frames/header.js";
import { TRIGGER_TYPE, buildTrigger } from "../../../frames/trigger.js";
import type { TxPpdu } from "../../../lmac/lower-mac.js";
import { payloadBytesOf } from "../../../lmac/psdu.js";
import { heRateKbps, type HeMuUser, type HeMuVector } from "../../../phy/he/index.js";
import type { Exchange } from "../../edca/exchange.js";
import { exactAirtimeUs } from "../../radio-profile.js";
import type { AccessCategory } from "../../scheduler.js";
import { bitsPerSymbol, roomBytes, servedBytes, symbolsFor } from "../../schedulers/capacity.js";
import { ampduBytesOf } from "../../tx/data-exchange.js";
import {
  ACK_BYTES,
  BLOCK_ACK_HEAD_BYTES,
  RECORD_BYTES,
  buildAcknowledgement,
  readAcknowledgement,
} from "../acknowledging.js";
import type { He } from "../he-node.js";
import { framesOfLoad, mpdusIn, settleLoad, takeLoad, type Batch } from "../load.js";
import type { HePeer } from "../peer.js";
import { solicitByTrs } from "../trs.js";
import { requestInTurn, requestTogether, type Delivery, type Sequel } from "./block-ack-requests.js";
import type { MuContext, Owed, Planned } from "./context.js";
import { ClientDemand, TRIGGER_SUBFRAME_BYTES, airtimeOfShare, type RuAssignment } from "./opportunity.js";
import { paddingBytesFor, solicit, triggerExchange, type Invitation } from "./trigger.js";
import { TbPpduResults, acknowledgementUs, concludeUplink, dataFields } from "./uplink.js";

/** An acknowledgement is short, so a robust MCS costs little. */
const MAX_ANSWER_MCS = 5;
const MAX_SIG_B_MCS = 5;

type Placed = Pick<RuAssignment, "ru" | "mcs" | "sharers"> & { readonly station: HePeer };

/** An MU PPDU with these frames for these stations, or undefined if those who share an RU cannot be steered to. */
export function muTransmission(
  he: He,
  placed: readonly Placed[],
  users: Uint8Array[][],
  awaitsReply: boolean,
): TxPpdu | undefined {
  const shared = placed[0].sharers > 1;
  const steering = shared
    ? he.services.steer?.(
        placed.map(({ station }) => station),
        placed[0].ru,
      )
    : undefined;
  if (shared && !steering) return undefined;
  const vector: HeMuVector = {
    format: "he-mu",
    bwMhz: he.mac.profile.bwMhz,
    ...he.guard,
    sigBMcs: placed.reduce((least, { mcs }) => Math.min(least, mcs), MAX_SIG_B_MCS),
    users: placed.map(({ station, ru, mcs }, i): HeMuUser => ({
      staId: station.peer.aid,
      ru,
      mcs,
      coding: he.codingFor(station, ru.tones, mcs),
      nominalPaddingUs: station.nominalPaddingUs,
      steering: steering?.[i],
    })),
  };
  return { vector: he.mac.completeVector(vector, undefined, users[0][0]), users, awaitsReply };
}

function deliveryOf({ he }: MuContext, share: RuAssignment, owed: Owed | undefined): Delivery {
  const { mac } = he;
  const { client, queue } = share.demand;
  const { station } = client;
  const records = owed?.get(station);
  const acks = records ? [buildAcknowledgement(mac, station.peer.address, records, 0)] : [];
  // Room that the category which won the medium leaves over goes to the others, the most urgent first.
  const queues = [queue, ...station.peer.queues.filter((other) => other !== queue).reverse()];
  const load = takeLoad(
    mac,
    queues,
    share.roomBytes - TRIGGER_SUBFRAME_BYTES,
    station.capabilities.mac.rxTidsMinus1 + 1,
  );
  return { share, station, load, acks };
}

/** Room for its acknowledgement, on the RU that it was sent to. */
export function answerInvitation({ share: { demand, ru, stream, sharers }, station, load }: Delivery): Invitation {
  const bytes = load[0].flow.window === 0 ? ACK_BYTES : BLOCK_ACK_HEAD_BYTES + RECORD_BYTES * load.length;
  const mcs = Math.min(MAX_ANSWER_MCS, demand.client.up.mcsOn(ru, sharers));
  return { station, ru, mcs, bytes, firstStream: stream };
}

/** In a cascade the answer also has room for data, for up to `symbols`. */
function widened(he: He, delivery: Delivery, ac: AccessCategory, symbols: number): Invitation {
  const { demand, ru, sharers } = delivery.share;
  const { client } = demand;
  const plain = answerInvitation(delivery);
  const { sendsTriggeredData, capabilities } = client.station;
  if (client.backlogs[ac].bytes === 0 || !sendsTriggeredData || !capabilities.mac.cascading) return plain;
  const mcs = client.up.mcsOn(ru, sharers);
  const ackBytes = (plain.bytes + 3) & ~3;
  const bytes = servedBytes(new ClientDemand(he, client, ac), roomBytes(bitsPerSymbol(ru, mcs), symbols) - ackBytes);
  return bytes === 0 ? plain : { ...plain, mcs, bytes: ackBytes + bytes, fields: dataFields(client.station, ac) };
}

/** Copies of a station's frames, with the Ack Policy that this PPDU needs. */
function framesFor(
  { mac }: He,
  load: readonly Batch[],
  ackPolicy: number,
  controls: AControlValues[] = [],
): Uint8Array[] {
  return framesOfLoad(mac, load, 0, { carrier: "mu", controls }).map((frame) => {
    const copy = frame.slice();
    copy[AT.qos] = (copy[AT.qos] & ~QOS.ackPolicy) | ackPolicy;
    return copy;
  });
}

/** Each station's frames, and what follows the PPDU. */
interface Arranged {
  readonly users: Uint8Array[][];
  readonly afterUs: number;
  /** Those with room for data in the answer, and how long that lasts. */
  readonly invitations?: readonly Invitation[];
  readonly answerUs?: number;
  readonly sequel?: Sequel;
}

function arrangeWithTriggers(
  muTxop: MuContext,
  deliveries: readonly Delivery[],
  ac: AccessCategory,
  spareUs: number,
): Arranged {
  const { he, options } = muTxop;
  const { mac } = he;
  const data = deliveries.map(({ load }) => framesFor(he, load, QOS.htpAck));
  const symbols = Math.max(
    ...deliveries.map(({ share }, i) => symbolsFor(bitsPerSymbol(share.ru, share.mcs), ampduBytesOf(data[i]))),
  );
  const spareSymbols = options.cascading ? Math.min(symbols + 4, (spareUs >> 4) - symbols) : 0;
  const invitations = deliveries.map((each) =>
    spareSymbols > 0 ? widened(he, each, ac, spareSymbols) : answerInvitation(each),
  );
  const { common, users, answerUs, stations } = solicit(he, TRIGGER_TYPE.basic, invitations);
  const cascades = invitations.some(({ fields }) => fields !== undefined);
  const afterUs = mac.profile.sifsUs + answerUs + (cascades ? acknowledgementUs(he, stations) : 0);
  const frames = deliveries.map(({ station, share, acks }, i) => {
    // The data that follows the Trigger counts towards the time that the station asked for.
    const kbps = station.triggerPaddingUs > 0 ? heRateKbps(share.ru.tones, share, he.guard.giNs) : 0;
    const shortBytes = paddingBytesFor([station], kbps) - ampduBytesOf(data[i]);
    const trigger = { common, users: [users[i]], paddingBytes: shortBytes > 0 ? Math.max(2, shortBytes) : 0 };
    return [...acks, buildTrigger(station.peer.address, mac.settings.address, 0, trigger), ...data[i]];
  });
  return { users: frames, afterUs, invitations, answerUs };
}

function arrangeWithTrs({ he }: MuContext, deliveries: readonly Delivery[]): Arranged | undefined {
  const able = deliveries.every(({ station, share }) => station.capabilities.mac.trs === 1 && share.sharers === 1);
  const asked = able ? solicitByTrs(he, deliveries.map(answerInvitation)) : undefined;
  if (!asked) return undefined;
  const users = deliveries.map(({ load, acks }, i) => [...acks, ...framesFor(he, load, QOS.htpAck, [asked.fields[i]])]);
  return { users, afterUs: he.mac.profile.sifsUs + asked.answerUs, answerUs: asked.answerUs };
}

function arrangeWithRequests(
  { he }: MuContext,
  deliveries: readonly Delivery[],
  together: boolean,
): Arranged | undefined {
  const able = deliveries.every(({ load, acks }) => load.length === 1 && load[0].flow.window > 0 && acks.length === 0);
  // The answer to a BlockAckReq names only whole MSDUs.
  if (!able || deliveries.some(({ load }) => load[0].mpdus.some(({ frame }) => frame[AT.flags] & FLAG.moreFragments)))
    return undefined;
  const users = deliveries.map(({ load }, i) => framesFor(he, load, together || i > 0 ? QOS.blockAck : QOS.normalAck));
  const sequel = together
    ? requestTogether(he, deliveries, deliveries.map(answerInvitation))
    : requestInTurn(he, deliveries);
  return { users, afterUs: sequel.afterUs, sequel };
}

/** `budgetUs` is for the data of both directions. `owed` is for the TB PPDUs before: unless each of their stations gets data in this PPDU, it is not made. */
export function composeDownlink(
  muTxop: MuContext,
  shares: readonly RuAssignment[],
  ac: AccessCategory,
  budgetUs: number,
  owed?: Owed,
): Planned | undefined {
  const { he, options } = muTxop;
  const { mac } = he;
  const deliveries = shares.map((share) => deliveryOf(muTxop, share, owed)).filter(({ load }) => load.length > 0);
  if (deliveries.length === 0 || deliveries.filter(({ acks }) => acks.length > 0).length < (owed?.size ?? 0))
    return undefined;
  const style = options.downlinkAck ?? "trigger";
  const {
    users,
    afterUs,
    invitations,
    answerUs = 0,
    sequel,
  } = (style === "trs" ? arrangeWithTrs(muTxop, deliveries) : undefined) ??
  (style === "mu-bar" || style === "sequential"
    ? arrangeWithRequests(muTxop, deliveries, style === "mu-bar")
    : undefined) ??
  arrangeWithTriggers(muTxop, deliveries, ac, Math.min(budgetUs, MAX_DURATION_US));
  for (const frames of users) for (const frame of frames) setDuration(frame, Math.min(afterUs, MAX_DURATION_US));
  const placed = deliveries.map(({ share, station }) => ({ ...share, station }));
  const untagged = muTransmission(he, placed, users, sequel?.awaitsReply ?? true);
  if (!untagged) return undefined;
  const singles = users.flatMap((frames, i) => (deliveries[i].load[0].flow.window === 0 ? frames.slice(-1) : []));
  const transmission = { ...untagged, singles };
  const payloadBytes = payloadBytesOf(transmission);
  const ppduUs = exactAirtimeUs(transmission.vector, payloadBytes);
  const results = new TbPpduResults(he);

  const conclude = (): Exchange | boolean => {
    const heard = deliveries.some(({ records }) => records !== undefined);
    deliveries.forEach(({ share, station, load, records = [] }, i) => {
      const arrived = settleLoad(mac, load, records, airtimeOfShare(he, share, ppduUs + answerUs));
      if (heard || deliveries.length === 1) share.demand.adaptation.report(mpdusIn(load), arrived);
      if (invitations?.[i].fields) concludeUplink(muTxop, share.demand.client, ac, results.bytes.get(station), 0);
    });
    return (
      heard &&
      muTxop.acknowledge(
        results.owed,
        deliveries.map(({ share }) => share),
      )
    );
  };
  const exchange =
    sequel?.around(transmission, conclude) ??
    triggerExchange(he, transmission, {
      onAnswer(reception, from) {
        const delivery = deliveries.find(({ station }) => station === from);
        if (delivery) delivery.records = readAcknowledgement(he, reception, delivery.station.peer.address) ?? [];
        results.take(reception, from);
      },
      finish: conclude,
    });
  // That no CTS came counts as an attempt of each first MPDU, so that absent stations cannot hold the queues.
  const fail = (): void => {
    for (const { load } of deliveries) settleLoad(mac, [{ ...load[0], mpdus: load[0].mpdus.slice(0, 1) }], [], 0);
  };
  const stations = deliveries.map(({ station }) => station);
  return { exchange, stations, airtimeUs: ppduUs + afterUs, longestBytes: Math.max(...payloadBytes), fail };
}
