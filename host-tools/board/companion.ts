// A second board for a modelled one to talk to: the whole firmware on a bridge model of its own, on the first board's
// clock. Its script and its SPI bus take no time, so whatever is late is the first board's doing. Between the two, each
// transmission's samples go through the analyzer's receiver.
import type { RxVector } from "../../hal/radio.js";
import { InputError } from "../../src/base/errors.js";
import type { Extension } from "../../src/control/index.js";
import { formatRead, decodeSamples, type DecodedPpdu } from "../analyzer/index.js";
import { triggerIn } from "./trigger-context.js";
import { BridgeModel, type Arrival } from "../models/bridge/index.js";
import type { ModelClock, Transmission } from "../models/front-end.js";
import { Timeline } from "../models/timeline.js";
import { Board } from "./board.js";
import { simulatedFirmware } from "./simulated/firmware.js";
import { Hardware, type HardwareOptions } from "./simulated/hardware.js";
import type { Transport } from "./transport.js";

const RSSI_DBM = -50;
const MARGIN_SAMPLES = 64;
const SIG_WORD_BITS = 26;

/** One transmission between the two boards. */
export interface Aired {
  readonly from: "board" | "companion";
  /** In the radios' time, which the clock divisor slows. */
  readonly startUs: number;
  readonly endUs: number;
  /** Those with a good FCS, with it. None if it ran dry. */
  readonly mpdus: readonly Uint8Array[];
  readonly ppdu: DecodedPpdu | undefined;
  readonly complete: boolean;
}

export interface Companion {
  /** Time passes only while the first board waits. */
  readonly board: Board;
  readonly aired: Aired[];
  /** A transmission for which this is true reaches the other board only as noise. */
  lose?: (aired: Aired) => boolean;
}

/** Another clock's time, which only its owner may move. */
class BorrowedTimeline extends Timeline {
  afterEach?: () => void;
  readonly #clock: ModelClock;

  constructor(clock: ModelClock) {
    super();
    this.#clock = clock;
  }

  override nowNs(): number {
    return this.#clock.nowNs();
  }

  override at(timeNs: number, callback: () => void): () => void {
    return this.#clock.at(timeNs, () => {
      callback();
      this.afterEach?.();
    });
  }

  override advance(): void {}
}

export function arrivalOf(ppdu: DecodedPpdu | undefined): Omit<Arrival, "durationUs"> {
  if (!ppdu) return { rssiDbm: RSSI_DBM };
  const [user] = ppdu.users as Partial<DecodedPpdu["users"]>;
  const word = (index: number): number => {
    const bits = [...(ppdu.sigBits ?? "").slice(index * SIG_WORD_BITS, (index + 1) * SIG_WORD_BITS)];
    return bits.reduce((value, bit, place) => value | (Number(bit) << place), 0);
  };
  const mpdus = (user?.mpdus ?? []).map(({ hex, fcsOk }) => ({
    bytes: new Uint8Array(Buffer.from(hex, "hex")),
    fcsOk,
  }));
  const vector: RxVector = {
    format: formatRead(ppdu),
    bwMhz: ppdu.bw,
    mcs: user?.mcs ?? 0,
    nss: user?.nss ?? 1,
    coding: user?.coding ?? "bcc",
    giNs: Math.round(1000 * ppdu.guardUs),
    aggregated: mpdus.length > 1,
    staId: user?.staId ?? 0,
    sigLow: word(0),
    sigHigh: word(1),
    scrambler: user?.scrambler ?? 0,
  };
  return { rssiDbm: RSSI_DBM, vector, mpdus };
}

export function decode(
  { chains: [chain], sampleRateHz, complete }: Transmission,
  divisor: number,
  before: Aired | undefined,
): DecodedPpdu | undefined {
  if (!complete) return undefined;
  const samples = new Float32Array(chain.length + 4 * MARGIN_SAMPLES);
  chain.forEach((value, index) => (samples[2 * MARGIN_SAMPLES + index] = value / 32768));
  return decodeSamples([samples], {
    sampleRateHz: Math.round(sampleRateHz * divisor),
    trigger: triggerIn(before?.mpdus ?? []),
  })[0];
}

/** Carries one direction. Returns what undoes it. */
function carry(
  from: BridgeModel,
  to: BridgeModel,
  clock: ModelClock,
  companion: Companion,
  name: Aired["from"],
): () => void {
  const { onTransmit, onTransmitStart } = from;
  let end: ReturnType<BridgeModel["beginHearing"]>;
  // Each model is in the middle of its own bookkeeping when it calls, so the other is told just afterwards.
  const soon = (action: () => void): void => void clock.at(clock.nowNs(), action);
  from.onTransmitStart = (id) => {
    onTransmitStart?.(id);
    soon(() => (end = from.frequencyKhz === to.frequencyKhz ? to.beginHearing() : undefined));
  };
  from.onTransmit = (transmission) => {
    onTransmit?.(transmission);
    const divisor = from.clockDivisor;
    const ppdu = decode(transmission, divisor, companion.aired.at(-1));
    const arrival = arrivalOf(ppdu);
    const mpdus = (arrival.mpdus ?? []).filter(({ fcsOk }) => fcsOk).map(({ bytes }) => bytes);
    const [startUs, endUs] = [transmission.startNs, transmission.endNs].map((ns) => ns / 1000 / divisor);
    const aired = { from: name, startUs, endUs, mpdus, ppdu, complete: transmission.complete };
    companion.aired.push(aired);
    soon(() => end?.(companion.lose?.(aired) ? arrivalOf(undefined) : arrival));
  };
  return () => {
    Object.assign(from, { onTransmit, onTransmitStart });
    if (from.isTransmitting) end?.(arrivalOf(undefined));
  };
}

/** The whole firmware on a bridge model, booted, whose script and SPI bus take no time. `run` delivers its events. */
export function instantBoard(
  clock: ModelClock,
  bridge: HardwareOptions["bridge"] = {},
  extensions: readonly Extension[] = [],
): { hardware: Hardware; timeline: Timeline; run: () => void } {
  const timeline = new BorrowedTimeline(clock);
  const hardware = new Hardware(timeline, "companion", { frontEnd: "bridge", bridge: { lockUs: 0, ...bridge } });
  const deliver = simulatedFirmware(hardware.machine, extensions);
  let running = false;
  const run = (): void => {
    if (running) return;
    running = true;
    for (let event = hardware.events.shift(); event; event = hardware.events.shift()) {
      if (event.kind === "boot") hardware.halted = false;
      deliver(event);
    }
    running = false;
  };
  timeline.afterEach = run;
  run();
  return { hardware, timeline, run };
}

/** `transport` is the first board's. Closing the companion's board takes it off the air. */
export async function openCompanion(transport: Transport): Promise<Companion> {
  const first = transport.modelledBridge?.();
  if (!first) throw new InputError(`${transport.name} has no modelled bridge, which a companion needs`);
  const { hardware, timeline, run } = instantBoard(first.clock);
  const undo: (() => void)[] = [];
  const own: Transport = {
    name: "the companion board",
    modelled: true,
    write(bytes) {
      hardware.receive(bytes);
      setImmediate(run);
    },
    async close() {
      for (const action of undo) action();
      hardware.powerOff();
    },
  };
  hardware.onOutput = (bytes) => setImmediate(() => own.onData?.(bytes));
  const companion: Companion = { board: await Board.connect(async () => own), aired: [] };
  const { model } = hardware;
  if (model instanceof BridgeModel) {
    undo.push(
      carry(first.model, model, timeline, companion, "board"),
      carry(model, first.model, timeline, companion, "companion"),
    );
  }
  return companion;
}
