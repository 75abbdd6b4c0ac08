import { SingleBar } from "cli-progress";
import { printable } from "../files/text.js";

export interface Progress {
  update(done: number, total: number): void;
  /** Removes the bar. A later `update` draws it again, so call this before printing a result. */
  stop(): void;
}

const QUIET_MS = 700;

/** A bar on standard error. It appears only on a terminal, and only once the work has proved long. */
export function progress(label: string): Progress {
  let showAfterMs = Date.now() + QUIET_MS;
  let bar: SingleBar | undefined;
  return {
    update(done, total): void {
      if (!process.stderr.isTTY || Date.now() < showAfterMs) return;
      if (!bar) {
        const format = "{label} [{bar}] {percentage}%  {eta_formatted} left";
        // By default the bar turns the terminal's line wrapping off, which Ctrl-C would leave so.
        bar = new SingleBar({ format, clearOnComplete: true, linewrap: true });
        bar.start(total, done, { label: printable(label) });
      }
      bar.setTotal(total);
      bar.update(done);
    },
    stop(): void {
      if (bar) showAfterMs = Date.now() + QUIET_MS;
      bar?.stop();
      bar = undefined;
    },
  };
}
