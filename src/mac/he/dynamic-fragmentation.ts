// Dynamic fragmentation (26.3): an MSDU is cut to fill the room that a Trigger, an MU PPDU or a TXOP limit leaves.
import { checkOneOf, checkRange } from "../../base/errors.js";
import { element, findElement, type Element } from "../../frames/element.js";
import { ADDBA_EXTENSION } from "../../frames/elements.js";
import { FLAG, QOS, QOS_HEADER_BYTES, fragmentOf, qosOf, setSequence } from "../../frames/header.js";
import { STATUS, type Management } from "../../frames/management.js";
import { FCS_BYTES, ampduBytesWith } from "../../phy/psdu.js";
import type { Peer } from "../peer.js";
import { CATEGORY_OF_TID, MAX_WINDOW } from "../settings.js";
import type { Mpdu, TidQueue } from "../tx/tid-queue.js";
import { DynamicReassembly } from "./dynamic-reassembly.js";
import type { He, HePeer } from "./index.js";

/** What the Minimum Fragment Size subfield stands for. It holds for first fragments. */
const MIN_FIRST_BYTES: readonly number[] = Object.freeze([0, 128, 256, 512]);
/** A smaller fragment is not worth its header. */
const MIN_USEFUL_BYTES = 32;
const ANY_NUMBER_OF_MSDUS = 7;
/** At level 3 a bitmap has four bits for each MSDU. */
const LEVEL_3_FRAGMENTS = 4;
const MAX_FRAGMENTS = 16;

export interface FragmentationOptions {
  /** 1: a fragment travels alone; 2: an A-MPDU may hold one of each MSDU; 3: up to four. 0 turns it off. */
  readonly level: number;
  /** The shortest first fragment that we take: 0 (default), 128, 256 or 512. */
  readonly minBytes?: number;
}

/** The first `bodyBytes` of an MPDU as a fragment. The flow takes it for the MPDU only once it has been sent. */
function cut(whole: Mpdu, bodyBytes: number): Mpdu {
  const { frame, packets, sequence } = whole;
  const head = frame.slice(0, QOS_HEADER_BYTES + bodyBytes);
  head[1] |= FLAG.moreFragments;
  const tail = new Uint8Array(frame.length - bodyBytes);
  tail.set(frame.subarray(0, QOS_HEADER_BYTES));
  tail.set(frame.subarray(head.length), QOS_HEADER_BYTES);
  setSequence(tail, sequence, fragmentOf(frame) + 1);
  const rest = { frame: tail, sequence, packets, fragment: true, attempts: 0 };
  return { frame: head, sequence, packets, fragment: true, attempts: 0, cut: { whole, rest } };
}

/** Fills A-MPDUs for one flow. */
class Cutter {
  readonly #he: He;
  readonly #queue: TidQueue;
  readonly #minFirstBytes: number;
  readonly #maxOpen: number;
  readonly #level: number;
  /** Whether the latest room held a whole MSDU. At level 1 a cut costs two lone PPDUs, so the next room is awaited. */
  #roomy = false;

  constructor(he: He, queue: TidQueue, { capabilities: { mac } }: HePeer, level: number) {
    this.#he = he;
    this.#queue = queue;
    this.#level = level;
    this.#minFirstBytes = Math.max(MIN_USEFUL_BYTES, MIN_FIRST_BYTES[mac.minFragmentSize]);
    this.#maxOpen = 1 << mac.maxFragmentedMsdusExponent;
  }

  take(maxBytes: number, maxCount: number): Mpdu[] {
    const queue = this.#queue;
    const level = queue.window > 0 ? this.#level : 1;
    const extraBytes = FCS_BYTES + this.#he.mac.mpduSlackBytes;
    const count = Math.min(maxCount, queue.window || 1);
    const batch: Mpdu[] = [];
    let counted = false;
    for (let index = 0, bytes = 0; batch.length < count; index++) {
      const mpdu = queue.mpduAt(index);
      if (!mpdu || (level === 1 && batch.length > 0 && (mpdu.fragment || batch[0].fragment))) break;
      if (level === 2 && mpdu.sequence === batch[batch.length - 1]?.sequence) continue;
      counted ||= level === 3 && fragmentOf(mpdu.frame) > 0;
      const span = batch.length > 0 ? (mpdu.sequence - batch[0].sequence) & 4095 : 0;
      if (counted && span >= MAX_WINDOW >> 2) break;
      const longer = ampduBytesWith(bytes, mpdu.frame.length + extraBytes);
      if (longer > maxBytes) {
        const bodyBytes = (maxBytes - ampduBytesWith(bytes, QOS_HEADER_BYTES + extraBytes)) & ~3;
        const worthwhile = level > 1 || (batch.length === 0 && !this.#roomy);
        if (worthwhile && this.#mayCut(mpdu, bodyBytes, level)) batch.push(cut(mpdu, bodyBytes));
        break;
      }
      bytes = longer;
      batch.push(mpdu);
    }
    this.#roomy = batch.length > 0 && !batch[0].fragment;
    return batch;
  }

  /** What has been sent once keeps its size. A-MSDUs are not cut, which is a capability of its own. */
  #mayCut({ attempts, frame }: Mpdu, bodyBytes: number, level: number): boolean {
    const number = fragmentOf(frame);
    if (attempts > 0 || frame[1] & FLAG.moreFragments || qosOf(frame) & QOS.amsdu) return false;
    if (number + 1 >= (level === 3 ? LEVEL_3_FRAGMENTS : MAX_FRAGMENTS)) return false;
    if (number > 0) return bodyBytes >= MIN_USEFUL_BYTES;
    const open = this.#queue.numbered.filter((each) => each.fragment).length;
    return bodyBytes >= this.#minFirstBytes && open < this.#maxOpen;
  }
}

class Fragmentation {
  readonly #he: He;
  readonly #level: number;

  constructor(he: He, level: number) {
    const { hooks, originator } = he.mac;
    this.#he = he;
    this.#level = level;
    originator.elementsFor = (peer, asked) => {
      if (!he.peerOf(peer)?.capabilities.mac.fragmentationLevel) return [];
      return [element(ADDBA_EXTENSION, { fragmentationLevel: this.#agreed(peer, asked ?? []) })];
    };
    hooks.management.push((message, _frame, peer) => peer && this.#onManagement(message, peer));
    hooks.queued.push(
      (queue) => queue.filler || queue.window > 0 || this.#equip(queue, this.#agreed(queue.station, [])),
    );
  }

  /** What both ends can do; an ADDBA Extension may narrow it for one session. */
  #agreed(peer: Peer, elements: readonly Element[]): number {
    const theirs = this.#he.peerOf(peer)?.capabilities.mac.fragmentationLevel ?? 0;
    return Math.min(this.#level, theirs, findElement(elements, ADDBA_EXTENSION)?.fragmentationLevel ?? theirs);
  }

  #equip(queue: TidQueue, level: number): void {
    const station = this.#he.peerOf(queue.station);
    queue.filler = station && level > 0 ? new Cutter(this.#he, queue, station, level) : undefined;
  }

  /** It runs after the sessions' own hook, which has opened the session. */
  #onManagement(message: Management, peer: Peer): void {
    if (message.type !== "addbaRequest" && message.type !== "addbaResponse") return;
    const { tid } = message.fields;
    const level = this.#agreed(peer, message.elements);
    if (message.type === "addbaRequest") {
      const stream = peer.rxStreams[tid];
      if (stream && level > 1) stream.reassembly = new DynamicReassembly(this.#he.mac.rxPath, level);
      return;
    }
    const queue = peer.queues[CATEGORY_OF_TID[tid & 7]];
    if (queue?.tid === tid && message.fields.status === STATUS.success) this.#equip(queue, level);
  }
}

export function installFragmentation(he: He, { level, minBytes = 0 }: FragmentationOptions): void {
  const minFragmentSize = MIN_FIRST_BYTES.indexOf(checkOneOf("the least fragment in bytes", minBytes, MIN_FIRST_BYTES));
  if (checkRange("the fragmentation level", level, 0, 3) === 0) return;
  const limits = { minFragmentSize, maxFragmentedMsdusExponent: ANY_NUMBER_OF_MSDUS };
  Object.assign(he.capabilities.mac, { fragmentationLevel: level, ...limits });
  he.mac.counters.fragmentsCut = 0;
  void new Fragmentation(he, level);
}
