// One station's data in an MU or TB PPDU: from one TID or, in a multi-TID A-MPDU, several (26.6.3).
import { divFloor } from "../../base/integer.js";
import type { AckRecord } from "../../frames/block-ack.js";
import { FCS_BYTES, ampduBytesWith } from "../../phy/psdu.js";
import type { Mac } from "../mac.js";
import { concludeBatch, framesOf } from "../tx/data-exchange.js";
import type { Mpdu, TidQueue } from "../tx/tid-queue.js";
import { verdictOf } from "./acknowledging.js";

/** Each access category has one TID. */
export const MAX_TIDS = 4;

export interface Batch {
  readonly flow: TidQueue;
  readonly mpdus: readonly Mpdu[];
}

/** Fills `roomBytes` from the flows in their order. Only flows with a Block Ack session go together. */
export function takeLoad(
  mac: Mac,
  queues: readonly (TidQueue | undefined)[],
  roomBytes: number,
  maxTids: number,
): Batch[] {
  const load: Batch[] = [];
  let usedBytes = 0;
  for (const queue of queues) {
    if (load.length >= maxTids || load[0]?.flow.window === 0) break;
    if (!queue?.ready || queue.requestsLeft > 0 || (load.length > 0 && queue.window === 0)) continue;
    const mpdus = queue.take(Math.min(roomBytes, mac.settings.limits.psduBytes) - usedBytes, queue.window || 1);
    if (mpdus.length === 0 || (load.length > 0 && mpdus[0].fragment)) continue;
    load.push({ flow: queue, mpdus });
    if (mpdus[0].fragment) break;
    for (const { frame } of mpdus) usedBytes = ampduBytesWith(usedBytes, frame.length + FCS_BYTES + mac.mpduSlackBytes);
    usedBytes = (usedBytes + 3) & ~3;
  }
  return load;
}

export function framesOfLoad(mac: Mac, load: readonly Batch[], durationUs: number): Uint8Array[] {
  const frames = load.map(({ flow: queue, mpdus }) => framesOf(mac, queue, mpdus, durationUs));
  return frames.length === 1 ? frames[0] : frames.flat();
}

export const mpdusIn = (load: readonly Batch[]): number => load.reduce((sum, { mpdus }) => sum + mpdus.length, 0);

/** Returns how many MPDUs arrived. */
export function settleLoad(mac: Mac, load: readonly Batch[], records: readonly AckRecord[], airtimeUs: number): number {
  let arrived = 0;
  for (const { flow: queue, mpdus } of load) {
    arrived += concludeBatch(
      mac,
      queue,
      mpdus,
      verdictOf(records, queue.tid, mpdus.length),
      divFloor(airtimeUs, load.length),
    );
  }
  return arrived;
}
