// Simulated boards on one virtual timeline. Script takes no time there; SPI transfers and waits do.
import { setImmediate } from "node:timers/promises";
import { DeviceError, InputError } from "../../../src/base/errors.js";
import type { Extension } from "../../../src/control/index.js";
import type { LogEntry } from "../../../src/control/log.js";
import { messageOf } from "../../../src/control/text.js";
import { BridgeModel, type Arrival } from "../../models/bridge/index.js";
import type { Transmission } from "../../models/front-end.js";
import { Timeline } from "../../models/timeline.js";
import type { Transport } from "../transport.js";
import { simulatedFirmware } from "./firmware.js";
import { Hardware, type HardwareOptions } from "./hardware.js";
import type { Engine } from "./machine.js";

export interface SimulatedOptions extends HardwareOptions {
  /** Further extensions of the firmware. The virtual board only. */
  extensions?: readonly Extension[];
  /** The path of an application, which imports `phyxs/firmware`. The virtual board only. */
  app?: string;
  /** With `app`: hears each line of the board's log. */
  onLog?: (entry: LogEntry) => void;
}

export type SimulatedKind = "virtual" | "xs";

/** XS runs the kernel's twin, for which a long frame takes minutes. */
const PATIENCE_MS = 30 * 60_000;
/** How long the loop may keep Node from its own timers and signals. */
const TURN_MS = 10;

export class SimulatedTransport implements Transport {
  readonly name: string;
  readonly modelled = true;
  readonly patienceMs = PATIENCE_MS;
  readonly hardware: Hardware;
  readonly engine: Engine;
  onData?: (bytes: Uint8Array) => void;
  onLost?: (error: DeviceError) => void;
  onTransmission?: (transmission: Transmission) => unknown;
  hurrying = false;
  readonly #bench: Bench;

  constructor(bench: Bench, kind: SimulatedKind, hardware: Hardware, engine: Engine) {
    this.name = `the ${kind} board`;
    this.#bench = bench;
    this.hardware = hardware;
    this.engine = engine;
    hardware.onOutput = (bytes) => this.onData?.(bytes);
    hardware.onReset = () => (this.hurrying = false);
    hardware.onTransmission = (transmission) => bench.waitFor(this.onTransmission?.(transmission));
  }

  write(bytes: Uint8Array): void {
    this.hardware.receive(bytes);
    this.#bench.wake();
  }

  hurry(on: boolean): void {
    this.hurrying = on;
    this.#bench.wake();
  }

  hear(arrival: Arrival): void {
    const { model } = this.hardware;
    if (!(model instanceof BridgeModel)) throw new InputError("only the bridge has a receiver");
    model.hear(arrival);
    this.#bench.wake();
  }

  modelledBridge(): ReturnType<NonNullable<Transport["modelledBridge"]>> {
    const { model } = this.hardware;
    return model instanceof BridgeModel ? { model, clock: this.#bench.timeline } : undefined;
  }

  pause(on: boolean): void {
    this.hardware.pause(on);
    this.#bench.wake();
  }

  async close(): Promise<void> {
    this.#bench.remove(this);
    this.hardware.powerOff();
    await this.engine.close();
  }
}

export class Bench {
  readonly timeline = new Timeline();
  readonly #realTime: boolean;
  #boards: SimulatedTransport[] = [];
  #backlog: Promise<unknown>[] = [];
  #running = false;
  #wake: (() => void) | undefined;

  /** Time races while a host waits for something. Otherwise it keeps to the wall's clock if `realTime`, or stands. */
  constructor(realTime = false) {
    this.#realTime = realTime;
  }

  async add(kind: SimulatedKind, options: SimulatedOptions = {}): Promise<SimulatedTransport> {
    const hardware = new Hardware(this.timeline, kind, options);
    const engine =
      kind === "xs"
        ? await (await import("./xs-engine.js")).startXsEngine(hardware.machine)
        : await nodeEngine(hardware, options);
    const board = new SimulatedTransport(this, kind, hardware, engine);
    this.#boards = [...this.#boards, board];
    this.wake();
    return board;
  }

  remove(board: SimulatedTransport): void {
    this.#boards = this.#boards.filter((other) => other !== board);
    this.#wake?.();
  }

  /** Holds the simulation until a consumer has caught up. Its failures are its own to report. */
  waitFor(work: unknown): void {
    if (work instanceof Promise) this.#backlog.push(work.catch(() => undefined));
  }

  /** Call after changing the timeline or a model from outside. */
  wake(): void {
    this.#wake?.();
    if (this.#running) return;
    this.#running = true;
    this.#run().catch((error: unknown) => {
      this.#running = false;
      for (const board of this.#boards) this.#lose(board, error);
    });
  }

  async #run(): Promise<void> {
    // Lets the caller connect its listeners before the first byte.
    await setImmediate();
    for (let turnEndMs = 0, lagNs = 0; this.#boards.length > 0;) {
      if (this.#backlog.length > 0) await Promise.all(this.#backlog.splice(0));
      if (performance.now() > turnEndMs) {
        await setImmediate();
        turnEndMs = performance.now() + TURN_MS;
      }
      const board = this.#boards.find(({ hardware }) => hardware.events.length > 0);
      const aheadNs = this.timeline.nextNs - this.timeline.nowNs();
      if (board) {
        await this.#dispatch(board);
      } else if (aheadNs < Infinity && (aheadNs <= lagNs || this.#boards.some(({ hurrying }) => hurrying))) {
        lagNs = Math.max(0, lagNs - aheadNs);
        this.timeline.step();
      } else {
        this.timeline.advance(lagNs);
        lagNs = await this.#sleep(aheadNs - lagNs);
        if (this.#realTime && lagNs < this.timeline.nextNs - this.timeline.nowNs()) {
          this.timeline.advance(lagNs);
          lagNs = 0;
        }
      }
    }
    this.#running = false;
  }

  /** Returns the time that the timeline has to make up. */
  async #sleep(durationNs: number): Promise<number> {
    const startMs = performance.now();
    const timer =
      this.#realTime && durationNs < Infinity
        ? setTimeout(() => this.#wake?.(), Math.ceil(durationNs / 1e6))
        : undefined;
    await new Promise<void>((resolve) => (this.#wake = resolve));
    this.#wake = undefined;
    clearTimeout(timer);
    return this.#realTime ? 1e6 * (performance.now() - startMs) : 0;
  }

  async #dispatch(board: SimulatedTransport): Promise<void> {
    const { hardware, engine } = board;
    const [event] = hardware.events.splice(0, 1);
    if (event.kind === "boot") hardware.halted = false;
    try {
      await engine.dispatch(event);
    } catch (error) {
      if (!hardware.halted) this.#lose(board, error);
    }
  }

  #lose(board: SimulatedTransport, error: unknown): void {
    this.remove(board);
    board.onLost?.(new DeviceError(`${board.name} stopped: ${messageOf(error)}`));
  }
}

async function nodeEngine({ machine }: Hardware, { extensions, app, onLog }: SimulatedOptions): Promise<Engine> {
  const start = app === undefined ? undefined : await (await import("../../app/runner.js")).loadApplication(app, onLog);
  const deliver = simulatedFirmware(machine, extensions, start);
  return { dispatch: async (event) => deliver(event), close: async () => undefined };
}
