import { InputError, checkRange } from "../base/errors.js";
import type { Address } from "../frames/address.js";
import type { AccessCategory } from "./scheduler.js";

export const AC_BK = 0;
export const AC_BE = 1;
export const AC_VI = 2;
export const AC_VO = 3;
export const CATEGORIES: readonly AccessCategory[] = Object.freeze([0, 1, 2, 3]);
export const CATEGORY_NAMES = Object.freeze(["bk", "be", "vi", "vo"] as const);
/** The TID that each category sends with, and the category of each user priority. */
export const TID_OF_CATEGORY: readonly number[] = Object.freeze([1, 0, 5, 6]);
export const CATEGORY_OF_TID: readonly AccessCategory[] = Object.freeze([1, 0, 0, 1, 2, 2, 3, 3]);
/** The ACI of each access category. It is its own inverse. */
export const ACI_OF_CATEGORY: readonly AccessCategory[] = Object.freeze([1, 0, 2, 3]);

/** The longest MSDU, 2,304 bytes, less LLC/SNAP. */
export const MAX_PAYLOAD_BYTES = 2296;
export const MAX_WINDOW = 64;

export interface EdcaParameters {
  readonly aifsn: number;
  readonly cwMin: number;
  readonly cwMax: number;
  /** 0 allows one exchange. */
  readonly txopUs: number;
}

export function defaultEdca(phy: "s1g" | "he"): EdcaParameters[] {
  return [
    { aifsn: 7, cwMin: 15, cwMax: 1023, txopUs: 0 },
    { aifsn: 3, cwMin: 15, cwMax: 1023, txopUs: 0 },
    { aifsn: 2, cwMin: 7, cwMax: 15, txopUs: phy === "he" ? 4096 : 15_008 },
    { aifsn: 2, cwMin: 3, cwMax: 7, txopUs: phy === "he" ? 2080 : 15_008 },
  ];
}

function checkWindow(name: string, cw: number): void {
  checkRange(name, cw, 0, 32_767);
  if (cw & (cw + 1)) throw new InputError(`${name} is ${cw}; it must be one less than a power of two, such as 15`);
}

/** Allows what the EDCA Parameter Set element can say. */
export function checkEdca(parameters: EdcaParameters): EdcaParameters {
  const { aifsn, cwMin, cwMax, txopUs } = parameters;
  checkRange("aifsn", aifsn, 1, 15);
  checkWindow("cwMin", cwMin);
  checkWindow("cwMax", cwMax);
  if (cwMin > cwMax) throw new InputError(`cwMin is ${cwMin}; it must be at most cwMax, ${cwMax}`);
  checkRange("txopUs", txopUs, 0, 32 * 65_535);
  if (txopUs & 31) throw new InputError(`txopUs is ${txopUs}; it must be a multiple of 32`);
  return parameters;
}

/** Everything that traffic or a frame from the air can make grow has a bound here. */
export interface Limits {
  readonly peers: number;
  /** For each peer and access category. */
  readonly queuePackets: number;
  /** For each access category. A packet counts as its payload and `PACKET_OVERHEAD_BYTES`. */
  readonly queueBytes: number;
  readonly managementFrames: number;
  /** The Block Ack window, up to `MAX_WINDOW`. */
  readonly window: number;
  /** Received frames that wait for a gap or for their other fragments, counted like packets. */
  readonly heldBytes: number;
  /** The longest PSDU to send. */
  readonly psduBytes: number;
  /** Where a heap cannot hold all of these at once: whether it has room for more that is to be kept. */
  readonly hasMemory?: () => boolean;
}

/** About what XS needs to keep a packet, beside its payload. */
export const PACKET_OVERHEAD_BYTES = 384;

export interface MacSettings {
  readonly address: Address;
  readonly limits: Limits;
  /** For backoffs. */
  readonly seed: number;
  /** Attempts for each MPDU. */
  retryLimit: number;
  /** PSDUs longer than this are preceded by RTS/CTS. */
  rtsThreshold: number;
  /** The longest MPDU, with its FCS. Below `NO_THRESHOLD` it also rules out new Block Ack agreements. */
  fragmentThreshold: number;
  /** Whether to open and accept Block Ack agreements and send A-MPDUs. */
  aggregation: boolean;
  /** The longest A-MSDU to send; 0 for none. */
  amsduBytes: number;
  /** A fixed MCS for new peers; undefined leaves it to rate control. */
  mcs: number | undefined;
}

export const NO_THRESHOLD = 1 << 23;

export function defaultSettings(address: Address, limits: Limits, seed: number): MacSettings {
  return {
    address,
    limits,
    seed,
    retryLimit: 7,
    rtsThreshold: NO_THRESHOLD,
    fragmentThreshold: NO_THRESHOLD,
    aggregation: true,
    amsduBytes: 0,
    mcs: undefined,
  };
}
