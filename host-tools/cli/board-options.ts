// The flags that choose a board, shared by every command that talks to one.
import { Option, type Command } from "commander";
import type { Board } from "../board/board.js";
import { keepLog } from "../board/log-history.js";
import { BOARD_KINDS, openBoard, type BoardKind, type BoardOptions } from "../board/open.js";
import { DEFAULT_BAUD } from "../board/port.js";
import { SIMULATED_FRONT_ENDS, type SimulatedFrontEnd } from "../board/simulated/machine.js";
import { defaultStateFolder } from "../board/simulated/storage.js";
import { SIGNALS, exitFor } from "../signals.js";
import { hertzOption, integerOption, note } from "./common.js";

export interface BoardFlags {
  board?: BoardKind;
  port?: string;
  baud?: number;
  frontEnd?: SimulatedFrontEnd;
  state?: string;
}

export function addBoardOptions(command: Command): Command {
  return [
    new Option("--board <kind>", "a board with no hardware (default virtual)").choices(BOARD_KINDS),
    new Option("--port <path>", "a board on this serial port"),
    new Option("--baud <rate>", `for a port that is a UART (default ${DEFAULT_BAUD})`).argParser(
      integerOption("--baud", 9600, 12_000_000),
    ),
    new Option("--front-end <model>", "the model to attach, in place of the setting").choices(SIMULATED_FRONT_ENDS),
    new Option("--state <folder>", "where a board with no hardware keeps its settings and log"),
  ].reduce((result, option) => result.addOption(option.helpGroup("Board:")), command);
}

/** No channel lies below this many hertz, so a smaller number means megahertz. */
const MIN_HERTZ = 100_000;

export function frequencyOption(): Option {
  const hertz = hertzOption("--frequency");
  return new Option("--frequency <hertz>", "centre frequency, such as 902.5M, in place of the setting").argParser(
    (text) => Math.round(hertz(text) < MIN_HERTZ ? hertz(text) * 1e6 : hertz(text)),
  );
}

export function boardFromOptions({ board, port, baud, frontEnd, state }: BoardFlags): BoardOptions {
  return {
    board,
    port,
    baud,
    frontEnd,
    state: port === undefined ? (state ?? defaultStateFolder(board ?? "virtual")) : undefined,
  };
}

/** Opens the board, and closes it whatever `action` does. */
export async function withBoard<T>(
  flags: BoardFlags,
  action: (board: Board) => Promise<T>,
  more: BoardOptions = {},
): Promise<T> {
  // Only a note, since released scripts may give both.
  if (flags.port !== undefined && flags.state !== undefined)
    note("--state has no effect with --port: that board keeps its own settings");
  const options = { ...boardFromOptions(flags), ...more };
  const board = await openBoard(options);
  try {
    return await action(board);
  } finally {
    if (options.state !== undefined) await keepLog(board, options.state);
    await board.close();
  }
}

/** Runs `action`. Ctrl-C, or closing the terminal, during it turns the transmitter off before the program ends. */
export async function stoppingOnSignal<T>(board: Board, action: () => Promise<T>): Promise<T> {
  let stopping = false;
  const stop = (signal: NodeJS.Signals): void => {
    stopping = true;
    const exit = (): never => exitFor(signal);
    board.stop().then(exit, exit);
  };
  for (const signal of SIGNALS) process.once(signal, stop);
  try {
    return await action();
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
    // The exit is on its way, and nothing is to be reported or written before it.
    if (stopping) await new Promise(() => undefined);
  }
}
