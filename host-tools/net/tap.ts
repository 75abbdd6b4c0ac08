// A board as a network interface: frames between a TAP and the board's port, through the board's restarts.
import { setTimeout as sleep } from "node:timers/promises";
import { DeviceError } from "../../src/base/errors.js";
import { splitWords } from "../../src/control/console/shell.js";
import { MAX_PACKET_BYTES, PORT_COUNTERS } from "../../src/control/protocol/packet-channel.js";
import { plainWord } from "../../src/control/text.js";
import type { Board } from "../board/board.js";
import type { PacketCounts, PacketStream } from "../board/packets.js";
import type { TapDevice } from "./tap-device.js";

/** Long enough for a board on USB to come back from a restart. */
const RECONNECT_MS = 3000;
/** A board that is dead, or busy with a long command, does not hold up the end for longer. */
const LAST_COUNTS_MS = 3000;

export type TapEvent =
  | { readonly event: "ready"; readonly name: string; readonly address: string }
  | { readonly event: "link"; readonly up: boolean }
  | { readonly event: "output" | "log"; readonly text: string }
  | { readonly event: "restarted" };

/** The board's counts, and the frames that were too long for it or that the system would not take. */
export type TapCounts = Record<keyof PacketCounts | "droppedTooLong" | "droppedByHost", number>;

export interface TapOptions {
  /** Console commands for the board, now and after each of its restarts. */
  readonly commands: readonly string[];
  readonly signal: AbortSignal;
  report(event: TapEvent): void;
}

export class Tap {
  readonly counts = Object.fromEntries(
    [...PORT_COUNTERS, "droppedTooLong", "droppedByHost"].map((name) => [name, 0]),
  ) as TapCounts;
  readonly #board: Board;
  readonly #device: TapDevice;
  readonly #options: TapOptions;
  #carrier = false;

  constructor(board: Board, device: TapDevice, options: TapOptions) {
    this.#board = board;
    this.#device = device;
    this.#options = options;
  }

  /** Returns when the signal aborts. Throws if the board or the interface goes, or the board refuses a command. */
  async run(): Promise<void> {
    const board = this.#board;
    const { signal, report } = this.#options;
    while (!signal.aborted) {
      const { runId } = board.info;
      const stream = await board.packets();
      try {
        await this.#carry(stream);
      } catch (error) {
        if (!(error instanceof DeviceError) || !stream.isClosed) throw error;
        this.#setCarrier(false);
        await board.reconnect(RECONNECT_MS).catch(() => Promise.reject(error));
        if (board.info.runId === runId) throw error;
        report({ event: "restarted" });
      } finally {
        await Promise.race([stream.close().catch(() => undefined), sleep(LAST_COUNTS_MS, undefined, { ref: false })]);
        for (const name of PORT_COUNTERS) this.counts[name] += stream.counts[name];
      }
    }
  }

  async command(line: string): Promise<void> {
    await this.#board.link.hello(true);
    await this.#board.command(line, (text) => this.#options.report({ event: "output", text }));
  }

  /** One run of the board. */
  async #carry(stream: PacketStream): Promise<void> {
    const device = this.#device;
    const { commands, report, signal: stopped } = this.#options;
    const ending = new AbortController();
    const signal = AbortSignal.any([stopped, ending.signal]);
    const start = async (): Promise<void> => {
      // The log comes first: it says why the board restarted, which a command may make it do again.
      await stream.followLog((text) => report({ event: "log", text }));
      // The network of an earlier tap, or of the setting autostart, would have the radio.
      if (commands.some(startsNetwork)) await this.command("stop");
      for (const line of commands) await this.command(line);
      await stream.refresh();
      device.setAddress(stream.address);
      report({ event: "ready", name: device.name, address: stream.address });
      await Promise.all([this.#followLink(stream), this.#toBoard(stream, signal)]);
    };
    try {
      await Promise.race([start(), this.#fromBoard(stream), aborted(signal)]);
    } finally {
      stream.onLink = undefined;
      ending.abort();
    }
  }

  /** Settles only if the interface fails. */
  #followLink(stream: PacketStream): Promise<never> {
    return new Promise((_, reject) => {
      let { address } = stream;
      stream.onLink = (): void => {
        try {
          if (stream.address !== address) this.#device.setAddress((address = stream.address));
          this.#setCarrier(stream.isUp);
        } catch (error) {
          reject(error as Error);
        }
      };
      stream.onLink();
    });
  }

  #setCarrier(up: boolean): void {
    if (up === this.#carrier) return;
    this.#device.setCarrier((this.#carrier = up));
    this.#options.report({ event: "link", up });
  }

  /** While the board has no room, frames wait in the interface's queue, and the system counts those that overflow it. */
  async #toBoard(stream: PacketStream, signal: AbortSignal): Promise<void> {
    for (let frame; (frame = await this.#device.read(signal));) {
      if (frame.length > MAX_PACKET_BYTES) this.counts.droppedTooLong++;
      else await stream.send(frame);
    }
  }

  async #fromBoard(stream: PacketStream): Promise<void> {
    for await (const frame of stream) if (!this.#device.write(frame)) this.counts.droppedByHost++;
  }
}

function startsNetwork(line: string): boolean {
  return ["ap", "join", "standalone"].includes(plainWord(splitWords(line)[0] ?? ""));
}

function aborted(signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => (signal.aborted ? resolve(undefined) : signal.addEventListener("abort", resolve)));
}
