// What one radio gets of a PPDU: the real receiver reads the clean samples once, and error curves say what survives.
import type { ReceivedMpdu, RxVector } from "../../hal/radio.js";
import type { TxVector } from "../../src/phy/index.js";
import { decodeSamples, formatRead, type DecodedPpdu, type DecodedUser } from "../analyzer/index.js";
import { hasGoodFrame, type TriggerContext } from "../analyzer/types.js";
import type { Transmission } from "../models/front-end.js";
import { signalSurvivalOf, survivalOf } from "../sim/error-model.js";

const MARGIN_SAMPLES = 64;
const SIG_WORD_BITS = 26;

/** One user's part of a PPDU, as a bridge reports it. */
export interface Part {
  readonly vector: RxVector;
  readonly mpdus: readonly ReceivedMpdu[];
}

/** `sampleRateHz` is in the radio's time. The receiver has an antenna for each chain. */
export function decodeTransmission(
  { chains, complete }: Transmission,
  sampleRateHz: number,
  trigger?: TriggerContext,
): DecodedPpdu | undefined {
  if (!complete || sampleRateHz < 1e6) return undefined;
  const channels = chains.map((chain) => {
    const samples = new Float32Array(chain.length + 4 * MARGIN_SAMPLES);
    for (let i = 0; i < chain.length; i++) samples[2 * MARGIN_SAMPLES + i] = chain[i] / 32768;
    return samples;
  });
  return decodeSamples(channels, { sampleRateHz, trigger }).at(0);
}

/** The users that carry something. A TB PPDU is read with all whom its Trigger named, but holds only its sender's. */
export function usersOf({ format, users }: DecodedPpdu): DecodedUser[] {
  return format === "he-tb" && users.some(hasGoodFrame) ? users.filter(hasGoodFrame) : users;
}

/** An NDP has one part, with no MPDUs. */
export function partsOf(ppdu: DecodedPpdu): Part[] {
  const word = (index: number): number => {
    const bits = [...(ppdu.sigBits ?? "").slice(index * SIG_WORD_BITS, (index + 1) * SIG_WORD_BITS)];
    return bits.reduce((value, bit, place) => value | (Number(bit) << place), 0);
  };
  const users: Partial<DecodedUser>[] = usersOf(ppdu);
  return (users.length > 0 ? users : [{}]).map(({ mcs = 0, nss = 1, coding = "bcc", ...user }) => {
    const { staId = 0, scrambler = 0, mpdus = [] } = user;
    return {
      vector: {
        ...{ format: formatRead(ppdu), bwMhz: ppdu.bw, mcs, nss, coding, staId, scrambler },
        ...{ giNs: Math.round(1000 * ppdu.guardUs), aggregated: mpdus.length > 1, sigLow: word(0), sigHigh: word(1) },
      },
      mpdus: mpdus.map(({ hex, fcsOk }) => ({ bytes: new Uint8Array(Buffer.from(hex, "hex")), fcsOk })),
    };
  });
}

/** Enough of a TXVECTOR to choose an error curve. */
function rateOf({ format, bwMhz, mcs, coding }: RxVector): TxVector {
  if (format === "s1g") return { format, bwMhz, mcs, coding };
  return format === "non-ht" ? { format, bwMhz, mcs } : { format: "he-su", bwMhz, mcs, coding, giNs: 800, ltf: 2 };
}

function damaged({ bytes }: ReceivedMpdu): ReceivedMpdu {
  const copy = bytes.slice();
  copy[copy.length - 1] ^= 0xff;
  return { bytes: copy, fcsOk: false };
}

/**
 * What is left of a part at a ratio of signal to interference and noise; nothing if its SIG field is lost. `kept` is the
 * share of frames that is let through at best, and `draw` says whether something of a given chance happens.
 */
export function receive(
  { vector, mpdus }: Part,
  sinr: number,
  kept: number,
  draw: (chance: number) => boolean,
): Part | undefined {
  const rate = rateOf(vector);
  if (!draw(signalSurvivalOf(rate, sinr) * (mpdus.length === 0 ? kept : 1))) return undefined;
  const survives = ({ bytes }: ReceivedMpdu): boolean => draw(kept * survivalOf(rate, 0, sinr, bytes.length));
  return { vector, mpdus: mpdus.map((mpdu) => (!mpdu.fcsOk || survives(mpdu) ? mpdu : damaged(mpdu))) };
}
