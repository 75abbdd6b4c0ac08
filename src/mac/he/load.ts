// One station's data in an MU or TB PPDU: from one TID or, in a multi-TID A-MPDU, several (26.6.3).
import { divFloor } from "../../base/integer.js";
import type { AckRecord } from "../../frames/block-ack.js";
import { FCS_BYTES, ampduBytesWith } from "../../phy/psdu.js";
import type { Carriage } from "../feature.js";
import type { Mac } from "../mac.js";
import type { Peer } from "../peers.js";
import { concludeBatch } from "../tx/data-exchange.js";
import type { Mpdu, TidQueue } from "../tx/tid-queue.js";
import { aggregateMpdus, stamp } from "../tx/tx-path.js";
import { verdictOf } from "./acknowledging.js";

/** Each access category has one TID. */
export const MAX_TIDS = 4;

export interface Batch {
  readonly flow: TidQueue<Peer>;
  readonly mpdus: readonly Mpdu[];
}

/** Fills `roomBytes` from the queues in their order. Only those with a Block Ack agreement go together. */
export function takeLoad(
  mac: Mac,
  queues: readonly (TidQueue<Peer> | undefined)[],
  roomBytes: number,
  maxTids: number,
): Batch[] {
  const load: Batch[] = [];
  const maxBytes = Math.min(roomBytes, mac.settings.limits.psduBytes);
  let usedBytes = 0;
  for (const queue of queues) {
    if (load.length >= maxTids || load[0]?.flow.window === 0) break;
    if (!queue?.ready || queue.requestsLeft > 0 || (load.length > 0 && queue.window === 0)) continue;
    const mpdus = aggregateMpdus(mac, queue, maxBytes - usedBytes, queue.window || 1);
    if (mpdus.length === 0 || (load.length > 0 && mpdus[0].fragment)) continue;
    load.push({ flow: queue, mpdus });
    if (mpdus[0].fragment) break;
    for (const { frame } of mpdus) usedBytes = ampduBytesWith(usedBytes, frame.length + FCS_BYTES + mac.mpduSlackBytes);
    usedBytes = (usedBytes + 3) & ~3;
  }
  return load;
}

export function framesOfLoad(mac: Mac, load: readonly Batch[], durationUs: number, carriage?: Carriage): Uint8Array[] {
  const frames = load.map(({ flow: queue, mpdus }) => stamp(mac, queue, mpdus, durationUs, carriage));
  return frames.length === 1 ? frames[0] : frames.flat();
}

export const mpdusIn = (load: readonly Batch[]): number => load.reduce((sum, { mpdus }) => sum + mpdus.length, 0);

/** Returns how many MPDUs arrived. */
export function settleLoad(mac: Mac, load: readonly Batch[], records: readonly AckRecord[], airtimeUs: number): number {
  let arrived = 0;
  for (const { flow: queue, mpdus } of load) {
    const ackStatus = verdictOf(records, queue.tid, mpdus.length);
    arrived += concludeBatch(mac, queue, mpdus, ackStatus, divFloor(airtimeUs, load.length));
  }
  return arrived;
}
