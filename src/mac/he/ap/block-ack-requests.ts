// Asking for Block Acks after an MU PPDU: from all at once with an MU-BAR, or from one station after another.
import { BA_TYPE, buildBlockAckRequest, type AckRecord, type BlockAck } from "../../../frames/block-ack.js";
import { TRIGGER_TYPE } from "../../../frames/trigger.js";
import type { RxPpdu, TxPpdu } from "../../../lmac/lower-mac.js";
import type { Exchange } from "../../edca/exchange.js";
import { RESPONSE } from "../../radio-profile.js";
import { readAcknowledgement } from "../acknowledging.js";
import type { He } from "../he-node.js";
import type { Batch } from "../load.js";
import type { HePeer } from "../peer.js";
import type { RuAssignment } from "./opportunity.js";
import { controlRateFor, solicit, triggerExchange, triggerPpdu, type Invitation } from "./trigger.js";

/** One station's part of the PPDU. */
export interface Delivery {
  readonly share: RuAssignment;
  readonly station: HePeer;
  readonly load: readonly Batch[];
  /** For the TB PPDU before, in a cascade. */
  readonly acks: readonly Uint8Array[];
  /** What it has acknowledged; undefined until it answers. */
  records?: readonly AckRecord[];
}

/** What follows an MU PPDU. It fills in the deliveries' `records`. */
export interface Sequel {
  readonly afterUs: number;
  /** Whether the PPDU itself is answered. */
  readonly awaitsReply: boolean;
  around(transmission: TxPpdu, conclude: () => Exchange | boolean): Exchange;
}

function requestOf({ load: [{ flow: queue }] }: Delivery): BlockAck {
  return { type: BA_TYPE.compressed, records: [{ tid: queue.tid, startSequence: queue.windowStart }] };
}

function read(he: He, delivery: Delivery | undefined, reception: RxPpdu): boolean {
  if (delivery) delivery.records = readAcknowledgement(he, reception, delivery.station.peer.address);
  return delivery?.records !== undefined;
}

export function requestTogether(he: He, deliveries: readonly Delivery[], invitations: readonly Invitation[]): Sequel {
  const asking = invitations.map((invitation, i) => ({ ...invitation, fields: { request: requestOf(deliveries[i]) } }));
  const request = triggerPpdu(he, solicit(he, TRIGGER_TYPE.muBar, asking), 0);
  return {
    afterUs: he.mac.profile.sifsUs + request.airtimeUs,
    awaitsReply: false,
    around: (transmission, conclude) => ({
      transmission: { ...transmission, sequel: request.transmission },
      finish: () =>
        triggerExchange(he, request.transmission, {
          onAnswer: (reception, from) =>
            read(
              he,
              deliveries.find(({ station }) => station === from),
              reception,
            ),
          finish: conclude,
        }),
    }),
  };
}

/** The first station answers the PPDU itself. One that stays silent ends the TXOP, and the rest are sent again. */
export function requestInTurn(he: He, deliveries: readonly Delivery[]): Sequel {
  const { mac } = he;
  const { sifsUs } = mac.profile;
  const control = controlRateFor(
    he,
    deliveries.map(({ station }) => station),
  );
  const replyUs = sifsUs + control.blockAckUs;
  const leftUs = (turn: number): number => replyUs + 2 * replyUs * (deliveries.length - 1 - turn);
  const requestFor = (turn: number): TxPpdu => {
    const { peer } = deliveries[turn].station;
    const frame = buildBlockAckRequest(peer.address, mac.settings.address, leftUs(turn), requestOf(deliveries[turn]));
    return mac.prepare(control.vector, [frame], peer, RESPONSE.normal);
  };
  const step = (turn: number, transmission: TxPpdu, conclude: () => Exchange | boolean): Exchange => ({
    transmission,
    onReply: (reception) => read(he, deliveries[turn], reception),
    finish: () =>
      deliveries[turn].records && turn + 1 < deliveries.length
        ? step(turn + 1, requestFor(turn + 1), conclude)
        : conclude(),
  });
  return { afterUs: leftUs(0), awaitsReply: true, around: (transmission, conclude) => step(0, transmission, conclude) };
}
