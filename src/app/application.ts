/**
 * What stands behind `phyxs/firmware`. An application's code runs from the event loop, never from within the MAC, and
 * its exceptions go to the log. Only an image with an application carries this folder.
 */
import { describeException, placeOf } from "../control/exception.js";
import type { Context, ControllerOptions } from "../control/extension.js";
import { networkOf, type Network } from "../control/network/network.js";
import type { SchedulerFactory } from "../mac/scheduler.js";
import { startFirmware } from "../main.js";
import { SharedIp } from "./shared-ip.js";

/** With its prefix, a line of the log holds this much. */
const MAX_EXCEPTION_CHARACTERS = 149;

export class Application {
  readonly context: Context;
  readonly network: Network;
  readonly ip: SharedIp;
  readonly schedulers: Record<string, SchedulerFactory>;
  readonly #placeOf: (error: unknown) => string;

  /** Starts the firmware. */
  constructor(board: ControllerOptions, findPlace = placeOf) {
    this.schedulers = { ...board.schedulers };
    this.context = startFirmware({ ...board, schedulers: this.schedulers });
    this.network = networkOf(this.context);
    this.ip = new SharedIp(this.network);
    this.#placeOf = findPlace;
  }

  describe(error: unknown): string {
    return describeException(error, MAX_EXCEPTION_CHARACTERS, this.#placeOf(error));
  }

  report(error: unknown): void {
    this.context.log.write("error", `exception: ${this.describe(error)}`);
  }

  /** Runs the application's code. The callback of an `async` function may fail later. */
  call(action: () => unknown): void {
    try {
      const result = action();
      if (result instanceof Promise) result.catch((error: unknown) => this.report(error));
    } catch (error) {
      this.report(error);
    }
  }

  /** The same, once the event loop has a turn. */
  soon(action: () => unknown): void {
    this.context.clock.after(0, () => this.call(action));
  }
}

let start: (() => Application) | undefined;

/** A board says how to start the firmware, in case its `main` imports `phyxs/firmware`. */
export function offerBoard(startApplication: () => Application): void {
  start = startApplication;
}

/** Undefined where there is no board, as in a program that Node runs by itself. */
export function takeBoard(): Application | undefined {
  return start?.();
}
