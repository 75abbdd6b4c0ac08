import { setTimeout as sleep } from "node:timers/promises";
import { DeviceError } from "../../src/base/errors.js";
import type { Board, LogLine } from "./board.js";
import { BoardRestarted } from "./link.js";

export type LogEvent =
  | { readonly kind: "line"; readonly line: LogLine }
  | { readonly kind: "lost"; readonly lines: number }
  | { readonly kind: "gone"; readonly reason: string }
  | { readonly kind: "back" };

const POLL_MS = 200;

/** Yields the log as it grows, through restarts and unplugging, until `signal` aborts and it is read out. */
export async function* followLog(board: Board, signal?: AbortSignal): AsyncGenerator<LogEvent> {
  for (let from = 0, gone = false, runId = board.info.runId; ; await sleep(POLL_MS)) {
    const isLast = signal?.aborted;
    try {
      if (gone) {
        await board.reconnect(0);
        // A board that was only out of reach carries on with its numbering.
        if (board.info.runId !== runId) from = 0;
        runId = board.info.runId;
        gone = false;
        yield { kind: "back" };
      }
      const { lines, lost, next } = await board.readLog(from);
      from = next;
      if (lost > 0) yield { kind: "lost", lines: lost };
      for (const line of lines) yield { kind: "line", line };
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      if (!gone)
        yield { kind: "gone", reason: error instanceof BoardRestarted ? "the board restarted" : error.message };
      gone = true;
    }
    if (isLast) return;
  }
}
