// One board's serial port, shared by several programs.
import type { DeviceError } from "../../src/base/errors.js";
import type { Transport } from "../board/transport.js";

export class SharedPort {
  /** The board has gone. */
  onLost?: (error: DeviceError) => void;
  readonly #board: Transport;
  readonly #isPaced: boolean;
  readonly #clients = new Set<Transport>();
  readonly #paused = new Set<Transport>();

  /** With `isPaced`, the wall clock moves the board's time and no program can hurry it. */
  constructor(board: Transport, isPaced: boolean) {
    this.#board = board;
    this.#isPaced = isPaced;
    board.onData = (bytes): void => this.#clients.forEach((client) => client.onData?.(bytes));
    board.onLost = (error): void => {
      this.lose(error);
      this.onLost?.(error);
    };
    board.onTransmission = (transmission): unknown => {
      const work = [...this.#clients].flatMap((client) => client.onTransmission?.(transmission) ?? []);
      return work.length > 0 ? Promise.all(work) : undefined;
    };
  }

  /** Tells every program that the board has gone. */
  lose(error: DeviceError): void {
    for (const client of this.#clients) client.onLost?.(error);
    this.#clients.clear();
  }

  /** Closing the result leaves the board running. */
  connect(): Transport {
    const board = this.#board;
    const pause = (on: boolean): void => {
      this.#paused[on ? "add" : "delete"](client);
      board.pause?.(this.#paused.size > 0);
    };
    const client: Transport = {
      name: board.name,
      modelled: true,
      retryMs: board.retryMs,
      patienceMs: board.patienceMs,
      write: (bytes) => board.write(bytes),
      hurry: this.#isPaced ? undefined : (on) => board.hurry?.(on),
      hear: (arrival) => board.hear?.(arrival),
      pause,
      close: async () => void (this.#clients.delete(client) && pause(false)),
    };
    this.#clients.add(client);
    return client;
  }
}
