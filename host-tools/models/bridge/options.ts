import { BRIDGE_ID, BRIDGE_MINOR_VERSION, BRIDGE_VERSION, Feature, Reg } from "../../../hal/bridge/registers.js";
import type { RadioCapabilities } from "../../../hal/radio.js";

export interface BridgeModelOptions extends Omit<RadioCapabilities, "name"> {
  /** From a write of FREQUENCY to lock, in real time; Infinity for a synthesiser that never locks. */
  readonly lockUs: number;
  /** What the timer reads at power-on, to try wrap-around. */
  readonly startUs: number;
  /** How long carrier sense takes to notice a PPDU; by default no time. A backoff that ends sooner still starts. */
  readonly ccaUs?: number;
}

/** A bridge that can carry every PPDU format. */
export const WIDE_BRIDGE: BridgeModelOptions = {
  bands: [
    { minKhz: 750_000, maxKhz: 1_000_000 },
    { minKhz: 2_400_000, maxKhz: 2_500_000 },
    { minKhz: 5_150_000, maxKhz: 7_125_000 },
  ],
  minSampleRateKsps: 1,
  maxSampleRateKsps: 1_280_000,
  chains: 16,
  slots: 12,
  slotSamples: 1 << 22,
  streamKsps: 1000,
  minGainDb: -40,
  maxGainDb: 0,
  maxClockDivisor: 1024,
  carrierSense: true,
  receive: true,
  lockUs: 200,
  startUs: 0,
};

/** What a small FPGA in front of a sub-GHz transceiver could offer: longer frames have to be streamed. */
export const NARROW_BRIDGE: BridgeModelOptions = {
  ...WIDE_BRIDGE,
  bands: [{ minKhz: 779_000, maxKhz: 1_020_000 }],
  maxSampleRateKsps: 4000,
  chains: 1,
  slotSamples: 4096,
};

/** All registers as they are after a reset. */
export function resetRegisters(options: BridgeModelOptions): Int32Array {
  const registers = new Int32Array(256);
  registers[Reg.ID] = BRIDGE_ID;
  registers[Reg.VERSION] = (BRIDGE_VERSION << 16) | BRIDGE_MINOR_VERSION;
  registers[Reg.FEATURES] =
    (options.carrierSense ? Feature.CARRIER_SENSE : 0) | (options.receive ? Feature.RECEIVE : 0);
  registers[Reg.CHAINS] = options.chains;
  registers[Reg.SLOTS] = options.slots;
  registers[Reg.SLOT_SAMPLES] = options.slotSamples;
  registers[Reg.MIN_RATE] = options.minSampleRateKsps;
  registers[Reg.MAX_RATE] = options.maxSampleRateKsps;
  registers[Reg.STREAM_RATE] = options.streamKsps;
  registers[Reg.MIN_GAIN] = options.minGainDb;
  registers[Reg.MAX_GAIN] = options.maxGainDb;
  registers[Reg.MAX_DIVISOR] = options.maxClockDivisor;
  registers.set(
    options.bands.flatMap(({ minKhz, maxKhz }) => [minKhz, maxKhz]),
    Reg.BANDS,
  );
  registers[Reg.GAIN] = options.minGainDb;
  registers[Reg.DIVISOR] = 1;
  registers[Reg.SLOT_TIME] = 9;
  registers[Reg.CCA_THRESHOLD] = -82;
  return registers;
}
