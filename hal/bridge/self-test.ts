import { DeviceError } from "../../src/base/errors.js";
import type { Band, RadioCapabilities } from "../radio.js";
import type { BridgeBus } from "./bus.js";
import { BRIDGE_ID, BRIDGE_MINOR_VERSION, BRIDGE_VERSION, Feature, MAX_BANDS, Reg } from "./registers.js";

const PATTERNS = Object.freeze([0x55aa33cc, ~0x55aa33cc]);

function hex(word: number): string {
  return `0x${(word >>> 0).toString(16).padStart(8, "0")}`;
}

/** Checks that a bridge answers and that both data lines work. */
export function checkBus(bus: BridgeBus): void {
  const id = bus.read(Reg.ID);
  if (id === 0) throw new DeviceError("MISO stuck low: the bridge's ID reads as zeros; check its power and wiring");
  if (id === -1) throw new DeviceError("no chip, or MISO stuck high: the bridge's ID reads as ones");
  if (id !== BRIDGE_ID) throw new DeviceError(`no chip: the ID is ${hex(id)}, and a bridge's is ${hex(BRIDGE_ID)}`);
  const version = bus.read(Reg.VERSION);
  const [major, minor] = [version >> 16, version & 0xffff];
  if (major !== BRIDGE_VERSION || minor < BRIDGE_MINOR_VERSION) {
    const needed = `${BRIDGE_VERSION}.${BRIDGE_MINOR_VERSION} or a later ${BRIDGE_VERSION}.x`;
    throw new DeviceError(`wrong version: the bridge has protocol ${major}.${minor}, and this driver needs ${needed}`);
  }
  for (const pattern of PATTERNS) {
    bus.write(Reg.SCRATCH, pattern);
    const echo = bus.read(Reg.SCRATCH);
    if (echo !== pattern) throw new DeviceError(`bad read-back: wrote ${hex(pattern)} and read ${hex(echo)}`);
  }
}

export function readCapabilities(bus: BridgeBus): RadioCapabilities {
  const words = bus.fetch(Reg.ID, new Int32Array(1 + Reg.BANDS + 2 * MAX_BANDS)).subarray(1);
  const bands: Band[] = [];
  for (let at = Reg.BANDS; at < words.length && words[at] > 0; at += 2) {
    bands.push({ minKhz: words[at], maxKhz: words[at + 1] });
  }
  return {
    name: "bridge",
    bands,
    minSampleRateKsps: words[Reg.MIN_RATE],
    maxSampleRateKsps: words[Reg.MAX_RATE],
    chains: words[Reg.CHAINS],
    slots: words[Reg.SLOTS],
    slotSamples: words[Reg.SLOT_SAMPLES],
    streamKsps: words[Reg.STREAM_RATE],
    minGainDb: words[Reg.MIN_GAIN],
    maxGainDb: words[Reg.MAX_GAIN],
    maxClockDivisor: words[Reg.MAX_DIVISOR],
    carrierSense: (words[Reg.FEATURES] & Feature.CARRIER_SENSE) !== 0,
    receive: (words[Reg.FEATURES] & Feature.RECEIVE) !== 0,
  };
}
