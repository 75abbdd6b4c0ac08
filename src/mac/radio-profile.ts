// What the MAC knows of its PHY: the timing, and the rates with what a frame costs at each.
import { divCeil, divFloor } from "../base/integer.js";
import { ACK_BYTES, BLOCK_ACK_BYTES } from "../lmac/responses.js";
import { layoutPpdu, type TxVector } from "../phy/index.js";

export { RESPONSE } from "../lmac/deferral.js";

/** With FCS. */
const RTS_BYTES = 20;
/** The SERVICE field and the tail, at most. */
const CODING_BITS = 22;

export function exactAirtimeUs(vector: TxVector, payloadBytes: readonly number[]): number {
  return divCeil(layoutPpdu(vector, payloadBytes).durationNs, 1000);
}

/** The rate of control frames, with their airtimes. A CTS is as long as an Ack, and a PS-Poll as an RTS. */
export interface ControlRate {
  readonly vector: TxVector;
  readonly ackUs: number;
  readonly rtsUs: number;
  readonly blockAckUs: number;
}

export function controlRate(vector: TxVector): ControlRate {
  return {
    vector,
    ackUs: exactAirtimeUs(vector, [ACK_BYTES]),
    rtsUs: exactAirtimeUs(vector, [RTS_BYTES]),
    blockAckUs: exactAirtimeUs(vector, [BLOCK_ACK_BYTES]),
  };
}

/** One MCS. Laying out a PPDU is dear on a board, so each is laid out once and lengths are scaled from that. */
export class Rate {
  /** Its place in the profile's rates; -1 for a basic rate that is not among them. */
  readonly index: number;
  readonly mcs: number;
  readonly vector: TxVector;
  /** The control rate that answers a frame at this rate. */
  readonly control: ControlRate;
  readonly kbps: number;
  readonly maxBytes: number;
  readonly #overheadNs: number;
  readonly #symbolNs: number;
  readonly #bitsPerSymbol: number;

  constructor(
    index: number,
    mcs: number,
    vector: TxVector,
    control: ControlRate,
    limit: { bytes: number; us: number },
  ) {
    const layout = layoutPpdu(vector, [100]);
    this.index = index;
    this.mcs = mcs;
    this.vector = vector;
    this.control = control;
    this.#symbolNs = layout.symbolNs;
    this.#bitsPerSymbol = layout.users[0].dataBitsPerSymbol;
    this.#overheadNs = layout.durationNs - layout.dataSymbols * layout.symbolNs;
    this.kbps = divFloor(this.#bitsPerSymbol * 10_000, divFloor(layout.symbolNs, 100));
    this.maxBytes = limit.bytes;
    this.maxBytes = this.bytesWithin(limit.us);
  }

  /** Within a symbol: LDPC may add one. */
  airtimeUs(bytes: number): number {
    return divCeil(this.#overheadNs + divCeil(8 * bytes + CODING_BITS, this.#bitsPerSymbol) * this.#symbolNs, 1000);
  }

  /** When the symbol that holds this byte of the PSDU starts. */
  offsetUs(byte: number): number {
    const serviceBits = this.vector.format === "s1g" ? 8 : 16;
    return divFloor(this.#overheadNs + divFloor(8 * byte + serviceBits, this.#bitsPerSymbol) * this.#symbolNs, 1000);
  }

  /** The PSDU bytes that surely fit in `airtimeUs`, and in one PPDU; negative if nothing does. */
  bytesWithin(airtimeUs: number): number {
    const symbols = divFloor(Math.min(airtimeUs, 100_000) * 1000 - this.#overheadNs, this.#symbolNs) - 1;
    return Math.min(this.maxBytes, (symbols * this.#bitsPerSymbol - CODING_BITS) >> 3);
  }
}

export interface RadioProfile {
  readonly phy: "s1g" | "he";
  readonly bwMhz: number;
  readonly sifsUs: number;
  readonly slotUs: number;
  /** SIFS, a slot, and the time that the PHY takes to announce a PPDU. */
  readonly replyTimeoutUs: number;
  /** Slowest first. */
  readonly rates: readonly Rate[];
  /** For management and group-addressed frames. */
  readonly basic: Rate;
  /** The control rate that answers a PPDU of this format and MCS. */
  controlFor(format: string, mcs: number): ControlRate;
  /** `vector` as it must be for these MPDUs and the reply that they ask for. */
  complete(vector: TxVector, mpdus: readonly Uint8Array[], response: number): TxVector;
}
