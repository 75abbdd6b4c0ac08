// A station's reports of what it has to send: the Queue Size subfield and the BSR Control (26.5.5).
import { divCeil } from "../../base/integer.js";
import { BSR_UNIT_BYTES, type AControlValues } from "../../frames/a-control.js";
import { LLC_SNAP_BYTES, queueSizeOf } from "../../frames/data.js";
import { QOS } from "../../frames/header.js";
import type { AccessCategory } from "../scheduler.js";
import { AC_BE, TID_OF_CATEGORY } from "../settings.js";
import type { TidQueue } from "../tx/tid-queue.js";
import { buildQosNull } from "./controls.js";
import type { He } from "./he.js";
import type { HePeer } from "./peer.js";

/** The ACI of each access category. It is its own inverse. */
export const ACI_OF_CATEGORY: readonly AccessCategory[] = Object.freeze([1, 0, 2, 3]);
/** A QoS Null frame with an HT Control field, its delimiter and its FCS. */
export const REPORT_BYTES = 38;
const LARGEST_SIZE = 254;

/** Its MSDUs, those being sent included. A BlockAckReq that is owed needs a turn too. */
export function queuedBytes({ bytes, packets, requestsLeft }: TidQueue): number {
  return bytes + LLC_SNAP_BYTES * packets || (requestsLeft > 0 ? 1 : 0);
}

/** The flows that could be served, highest priority first. */
export function backloggedFlows({ peer }: HePeer): TidQueue[] {
  return peer.queues.filter((queue): queue is TidQueue => queue?.ready === true).reverse();
}

/** For flows as `backloggedFlows` gives them, at least one. Each category has one TID here, so Delta TID is 0. */
export function bsrControl(queues: readonly TidQueue[]): AControlValues {
  let aciBitmap = 0;
  let allBytes = 0;
  for (const queue of queues) {
    aciBitmap |= 1 << ACI_OF_CATEGORY[queue.ac];
    allBytes += queuedBytes(queue);
  }
  let scalingFactor = 0;
  while (scalingFactor < 3 && allBytes >= LARGEST_SIZE * BSR_UNIT_BYTES[scalingFactor]) scalingFactor++;
  const size = (bytes: number): number => Math.min(LARGEST_SIZE, divCeil(bytes, BSR_UNIT_BYTES[scalingFactor]));
  const aciHigh = ACI_OF_CATEGORY[queues[0].ac];
  return {
    id: "bsr",
    aciBitmap,
    aciHigh,
    scalingFactor,
    queueSizeHigh: size(queuedBytes(queues[0])),
    queueSizeAll: size(allBytes),
  };
}

/** A QoS Null frame with one queue's size and, if others wait too and `controls` leave room, a BSR Control. */
export function buildReport(he: He, ap: HePeer, durationUs: number, controls: readonly AControlValues[]): Uint8Array {
  const queues = backloggedFlows(ap);
  const lowest = queues[queues.length - 1] as TidQueue | undefined;
  const size = queueSizeOf(lowest ? queuedBytes(lowest) : 0);
  const qos = TID_OF_CATEGORY[lowest?.ac ?? AC_BE] | QOS.hasQueueSize | QOS.noAck | (size << QOS.queueSizeShift);
  const summarise = queues.length > 1 && ap.capabilities.mac.bsr === 1 && controls.every(({ id }) => id === "uph");
  return he.carrying("tb", summarise ? [bsrControl(queues)] : controls, () => buildQosNull(he, ap, qos, durationUs));
}

export function installQueueSizes(he: He): void {
  he.capabilities.mac.bsr = 1;
  he.mac.hooks.mpdu.push((frame, queue) => {
    if (!he.peers.has(queue.station)) return frame;
    frame[24] |= QOS.hasQueueSize;
    frame[25] = queueSizeOf(queuedBytes(queue));
    return frame;
  });
}
