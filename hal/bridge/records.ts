// Start rules, outcomes and received frames, to and from the bridge's registers. Index 0 of a block is its header.
import { DeviceError } from "../../src/base/errors.js";
import type { ReceivedFrame, ReceivedMpdu, StartRule, TxOutcome } from "../radio.js";
import { RX_FORMATS, TX_STATUSES } from "../radio.js";
import type { BridgeBus } from "./bus.js";
import { ArmFlag, FCS_OK, Rule, RxFlag, SIGNATURE, VALID } from "./registers.js";

const DELAY = 2;
const TIME = 3;
const DEADLINE = 4;
const HOLD = 5;
const COUNT = 6;
const ARM = 7;

export function checkSigned(word: number): number {
  if (word >> 24 === SIGNATURE) return word;
  throw new DeviceError("the bridge has stopped answering on SPI");
}

/** Fills a block that starts at ARM_ID, all but the id. Registers that the rule does not use keep stale values. */
export function writeRule(block: Int32Array, buffer: number, rule: StartRule): void {
  const kind = rule.kind;
  let word = buffer | (Rule[kind] << 8);
  if (rule.ifIdle) word |= ArmFlag.IF_IDLE;
  if (kind === "follow") {
    block[DELAY] = rule.gapUs;
    if (rule.afterSlot !== undefined) {
      block[COUNT] = rule.afterSlot;
      word |= ArmFlag.AFTER_SLOT;
    }
  } else if (kind === "at") {
    block[TIME] = rule.timeUs;
    block[DELAY] = rule.toleranceUs ?? 0;
    block[COUNT] = rule.idleUs ?? 0;
    if (rule.betweenExchanges) word |= ArmFlag.BETWEEN_EXCHANGES;
  } else if (kind !== "now") {
    if (kind === "backoff") {
      block[DELAY] = rule.aifsUs;
      block[COUNT] = rule.slots;
      if (rule.notBeforeUs !== undefined) {
        block[TIME] = rule.notBeforeUs;
        word |= ArmFlag.TIME;
      }
    } else {
      block[DELAY] = rule.delayUs;
      block[COUNT] = rule.match.skip ?? 0;
      if (rule.repeat) word |= ArmFlag.REPEAT;
      if (rule.ifSolicited) word |= ArmFlag.IF_SOLICITED;
      const aggregated = rule.match.aggregated;
      if (aggregated !== undefined) word |= aggregated ? ArmFlag.ONLY_AGGREGATED : ArmFlag.ONLY_SINGLE;
    }
    if (rule.deadlineUs !== undefined) {
      block[DEADLINE] = rule.deadlineUs;
      word |= ArmFlag.DEADLINE;
    }
  }
  block[HOLD] = rule.holdUs ?? 0;
  block[ARM] = word;
}

/** `first` is the block's first register. */
export function readOutcome(first: number, block: Int32Array): TxOutcome | undefined {
  if (!(checkSigned(first) & VALID)) return undefined;
  return {
    slot: first & 0xff,
    id: block[2],
    status: TX_STATUSES[(first >> 8) & 0xff] ?? "failed",
    plannedUs: block[3],
    startUs: block[4],
    endUs: block[5],
    slotsLeft: block[6],
  };
}

function splitMpdus(buffer: ArrayBuffer): ReceivedMpdu[] {
  const words = new Int32Array(buffer);
  const mpdus: ReceivedMpdu[] = [];
  for (let at = 0; at < words.length;) {
    const word = words[at++];
    const length = word & (FCS_OK - 1);
    if (at * 4 + length > buffer.byteLength) throw new DeviceError("the bridge sent an MPDU longer than its frame");
    mpdus.push({ bytes: new Uint8Array(buffer, at * 4, length), fcsOk: (word & FCS_OK) !== 0 });
    at += (length + 3) >> 2;
  }
  return mpdus;
}

/** Takes a block read from FRAME, and fetches the MPDUs that it announces. */
export function readFrame(block: Int32Array, bus: BridgeBus, maxFrameBytes: number): ReceivedFrame | undefined {
  if (!(checkSigned(block[1]) & VALID)) return undefined;
  const byteCount = block[2];
  if (byteCount < 0 || byteCount > maxFrameBytes || byteCount & 3) {
    throw new DeviceError(`the bridge announced a frame of ${byteCount} bytes; the limit is ${maxFrameBytes}`);
  }
  const mode = block[6];
  return {
    startUs: block[3],
    endUs: block[4],
    rssiDbm: block[5],
    vector: {
      format: RX_FORMATS[mode & 0xff] ?? "non-ht",
      mcs: (mode >> 8) & 0xff,
      nss: (mode >> 16) & 0xff,
      coding: mode & RxFlag.LDPC ? "ldpc" : "bcc",
      aggregated: (mode & RxFlag.AGGREGATED) !== 0,
      bwMhz: block[7],
      giNs: block[8],
      staId: block[9],
      sigLow: block[10],
      sigHigh: block[11],
      scrambler: block[12],
    },
    mpdus: byteCount > 0 ? splitMpdus(bus.readMpdus(byteCount)) : [],
  };
}
