// The bridge's address filter and receive queue.
import { FCS_OK, MPDU_OVERHEAD_BYTES, RxFlag } from "../../../hal/bridge/registers.js";
import type { ReceivedFrame, ReceivedMpdu } from "../../../hal/radio.js";
import { CAUSE_AT, RX_FORMATS } from "../../../hal/radio.js";
import { hasAddress, isGroupAddress, type Address } from "../../../src/frames/address.js";
import { AT, KIND } from "../../../src/frames/header.js";
import { hasReceiverAddress } from "../../../src/lmac/nav.js";
import { writeAmpduBitmap, type Scoreboards } from "../../../src/lmac/scoreboard.js";

const QUEUE_FRAMES = 32;
const HEAD_BYTES = CAUSE_AT.bitmap - CAUSE_AT.frame;
const BITMAP_BYTES = 8;

const padded = (length: number): number => (length + 3) & ~3;

export function isForOthers(mpdu: Uint8Array, address: Address): boolean {
  return hasReceiverAddress(mpdu) && !isGroupAddress(mpdu, AT.addr1) && !hasAddress(mpdu, AT.addr1, address);
}

/** The words of CAUSE after the first: the head of the first good MPDU, and the bitmap of the Block Ack for it. */
export function summarise(good: readonly Uint8Array[], scoreboards: Scoreboards): number[] {
  const summary = new Uint8Array(HEAD_BYTES + BITMAP_BYTES);
  summary.set(good[0]?.subarray(0, HEAD_BYTES) ?? []);
  if (summary[AT.kind] === KIND.blockAckRequest) scoreboards.writeBitmap(summary, HEAD_BYTES, good[0]);
  else if (good.length > 0) writeAmpduBitmap(summary, HEAD_BYTES, good, false);
  return [...new Int32Array(summary.buffer)];
}

function packMpdus(mpdus: readonly ReceivedMpdu[]): Uint8Array {
  const packed = Buffer.alloc(mpdus.reduce((sum, { bytes }) => sum + 4 + padded(bytes.length), 0));
  let offset = 0;
  for (const { bytes, fcsOk } of mpdus) {
    offset = packed.writeInt32LE(bytes.length | (fcsOk ? FCS_OK : 0), offset);
    packed.set(bytes, offset);
    offset += padded(bytes.length);
  }
  return packed;
}

export class ReceiveQueue {
  readonly #frames: ReceivedFrame[] = [];
  dropped = 0;

  get isEmpty(): boolean {
    return this.#frames.length === 0;
  }

  push(frame: ReceivedFrame, limitBytes: number): boolean {
    const bytes = frame.mpdus.reduce((sum, mpdu) => sum + mpdu.bytes.length + MPDU_OVERHEAD_BYTES, 0);
    const fits = bytes <= limitBytes && this.#frames.length < QUEUE_FRAMES;
    if (fits) this.#frames.push(frame);
    else this.dropped++;
    return fits;
  }

  /** The words of FRAME after the first, and the bytes for READ_MPDUS. */
  pop(): { words: number[]; mpdus: Uint8Array } | undefined {
    const frame = this.#frames.shift();
    if (!frame) return undefined;
    const { format, mcs, nss, coding, aggregated, bwMhz, giNs, staId, sigLow, sigHigh, scrambler } = frame.vector;
    const flags = (coding === "ldpc" ? RxFlag.LDPC : 0) | (aggregated ? RxFlag.AGGREGATED : 0);
    const mode = RX_FORMATS.indexOf(format) | (mcs << 8) | (nss << 16) | flags;
    const mpdus = packMpdus(frame.mpdus);
    const { startUs, endUs, rssiDbm } = frame;
    return {
      words: [mpdus.length, startUs, endUs, rssiDbm, mode, bwMhz, giNs, staId, sigLow, sigHigh, scrambler],
      mpdus,
    };
  }
}
