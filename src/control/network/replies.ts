// Ack, Block Ack and CTS at SIFS. The radio holds each reply's preamble and SIG field, armed for the frames that ask for
// it. While they play, the radio's summary of the frame is patched into a few words and the data field is streamed: at
// 1 MHz that must begin within 720 µs. A board with a ReplyPump does so from its interrupt, and others here, if script
// is idle. A station's Ack to its access point is held whole and needs neither.
import type { FrameMatch, TxOutcome } from "../../../hal/radio.js";
import type { Address } from "../../frames/address.js";
import { buildAck } from "../../frames/control.js";
import { KIND, QOS } from "../../frames/header.js";
import type { Plan } from "../../kernel/plan.js";
import type { LowerMacSettings } from "../../lmac/lower-mac.js";
import type { ControlRate } from "../../mac/radio-profile.js";
import { layoutPpdu, planPpdu } from "../../phy/index.js";
import type { ReplyPump } from "../extension.js";
import type { Loader } from "./loader.js";

/** The lowest slot that fits a frame answers it. */
export const FIRST_REPLY_SLOT = 7;
const WHOLE_ACK = 7;
const ACK = 8;
const BLOCK_ACK = 9;
const CTS_OR_POLL = 10;
const REQUEST = 11;
export const SLOTS_FOR_REPLIES = 12;

/** With FCS. */
const ACK_BYTES = 14;
const BLOCK_ACK_BYTES = 32;
/** The BA Control field of a Compressed BlockAck, without its TID. */
const COMPRESSED = 4;
/** What SPI carries in real time. */
const PACKING = "iq12";

/** One length of reply, as script completes it. */
interface Draft {
  readonly words: Int32Array;
  readonly frame: Uint8Array;
  readonly psdus: readonly Uint8Array[];
  /** Of the data field alone. */
  readonly plan: Plan;
  /** SIFS and its own airtime, which its Duration leaves out. */
  readonly overheadUs: number;
}

/** Frames to `receiver` whose first byte is `kind` in the bits of `kindMask`. */
export function matchFor(receiver: Address, kind: number, kindMask: number, aggregated: boolean): FrameMatch {
  const value = new Uint8Array(aggregated ? 25 : 16);
  const mask = new Uint8Array(value.length).fill(255, 4, 10);
  value[0] = kind;
  mask[0] = kindMask;
  value.set(receiver, 4);
  if (aggregated) mask[24] = QOS.ackPolicy;
  return { value, mask, aggregated };
}

export class PreparedReplies {
  readonly #loader: Loader;
  readonly #control: ControlRate;
  readonly #nextId: () => number;
  readonly #settings: LowerMacSettings;
  /** An Ack and a Block Ack, for the even and the odd slots. None if a pump has them. */
  readonly #drafts: readonly Draft[];
  readonly #armed: boolean[] = [];
  /** The access point whose Ack is held whole. */
  #held: Address | undefined;

  constructor(
    loader: Loader,
    control: ControlRate,
    settings: LowerMacSettings,
    nextId: () => number,
    pump?: ReplyPump,
  ) {
    this.#loader = loader;
    this.#control = control;
    this.#nextId = nextId;
    this.#settings = settings;
    const drafts = [
      this.#loadHeads(ACK_BYTES, control.ackUs, ACK),
      this.#loadHeads(BLOCK_ACK_BYTES, control.blockAckUs, BLOCK_ACK),
    ];
    drafts[1].frame.set(settings.address, 10);
    pump?.start(settings.address, drafts);
    this.#drafts = pump ? [] : drafts;
    this.warm();
  }

  /** Follows a change of the link's settings. */
  configure(): void {
    for (let slot = WHOLE_ACK; slot <= REQUEST; slot++) {
      const stale = this.#settings.silent || (slot === WHOLE_ACK && this.#held !== this.#accessPoint);
      if (!this.#armed[slot]) this.#arm(slot);
      else if (stale) this.#loader.radio.disarm(slot);
    }
  }

  /** Completes the reply that is under way, if there is one. Nothing here may be slow. */
  finish(): void {
    if (this.#drafts.length === 0) return;
    const { radio, kernel } = this.#loader;
    const cause = radio.nextCause?.();
    if (!cause) return;
    const slot = cause[1] & 0xff;
    const first = cause[2];
    const senderTail = cause[5];
    const block = slot & 1;
    const { words, frame, psdus, plan, overheadUs } = this.#drafts[block];
    // A PS-Poll has an AID in place of a Duration, and makes this negative.
    const leftUs = (first >> 16) - overheadUs;
    const kind = block ? KIND.blockAck : (first & 0xff) === KIND.rts ? KIND.cts : KIND.ack;
    words[0] = leftUs > 0 ? kind | (leftUs << 16) : kind;
    words[1] = ((cause[4] >> 16) & 0xffff) | (senderTail << 16);
    words[2] = ((senderTail >> 16) & 0xffff) | (words[2] & -0x10000);
    if (block) {
      // A BlockAckReq is answered as by a recipient that kept no record: the sender then repeats what it must.
      const data = slot === BLOCK_ACK;
      words[4] = COMPRESSED | (data ? ((cause[8] & 15) << 12) | (cause[7] & -0x100000) : cause[6] & ~0xf0fff);
      words[5] = data ? cause[9] : 0;
      words[6] = data ? cause[10] : 0;
      words[7] = kernel.crc32(frame);
    } else {
      const fcs = kernel.crc32(frame);
      words[2] = (words[2] & 0xffff) | (fcs << 16);
      words[3] = fcs >> 16;
    }
    radio.load(slot, kernel.start(plan, psdus, PACKING));
  }

  /** The kernel keeps only a few plans ready. Call after it has encoded anything else. */
  warm(): void {
    if (this.#drafts.length === 0) return;
    // Twice, since readying the second may push out the first.
    for (const { plan, psdus } of [...this.#drafts, ...this.#drafts]) this.#loader.kernel.start(plan, psdus, PACKING);
  }

  /** The rules repeat, so only one that was cancelled must be armed again. */
  onOutcome({ slot, status }: TxOutcome): void {
    if (status !== "cancelled") return;
    this.#armed[slot] = false;
    this.#arm(slot);
  }

  get #accessPoint(): Address | undefined {
    const { address, bssid } = this.#settings;
    return bssid === address ? undefined : bssid;
  }

  /** Loads what precedes the data field into `slot` and the next but one. */
  #loadHeads(bytes: number, airtimeUs: number, slot: number): Draft {
    const { kernel, radio } = this.#loader;
    const layout = layoutPpdu(this.#control.vector, [bytes]);
    const whole = planPpdu(layout);
    const head = { ...whole, fields: whole.fields.slice(0, -1) };
    const words = new Int32Array(BLOCK_ACK_BYTES >> 2);
    const psdus = [new Uint8Array(words.buffer, 0, bytes)];
    for (const each of [slot, slot + 2]) {
      radio.begin(each, { sampleRateKsps: layout.sampleRateKsps, chains: 1, packing: PACKING });
      radio.load(each, kernel.start(head, psdus, PACKING), true);
    }
    const plan = { ...whole, fields: whole.fields.slice(-1) };
    return { words, frame: psdus[0].subarray(0, -4), psdus, plan, overheadUs: this.#settings.sifsUs + airtimeUs };
  }

  #arm(slot: number): void {
    const match = this.#settings.silent ? undefined : this.#matchOf(slot);
    if (!match) return;
    const rule = { kind: "response", delayUs: this.#settings.sifsUs, match, repeat: true } as const;
    this.#loader.radio.arm(slot, { ...rule, ifIdle: slot === CTS_OR_POLL }, this.#nextId());
    this.#armed[slot] = true;
  }

  #matchOf(slot: number): FrameMatch | undefined {
    const { address } = this.#settings;
    if (slot === BLOCK_ACK) return matchFor(address, KIND.qosData, 0xff, true);
    if (slot === REQUEST) return matchFor(address, KIND.blockAckRequest, 0xff, false);
    // RTS and PS-Poll differ only in bit 4; management and data frames have bit 2 clear.
    if (slot === CTS_OR_POLL) return matchFor(address, KIND.psPoll, 0xef, false);
    const match = matchFor(address, 0, 0x07, false);
    if (slot === ACK) return match;
    const peer = (this.#held = this.#accessPoint);
    if (!peer) return undefined;
    match.value.set(peer, 10);
    match.mask.fill(255, 10, 16);
    this.#loader.load(WHOLE_ACK, { vector: this.#control.vector, users: [[buildAck(peer)]], awaitsReply: false });
    this.warm();
    return match;
  }
}
