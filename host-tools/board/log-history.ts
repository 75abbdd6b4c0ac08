// A simulated board lives for one command, so the host keeps its log from run to run.
import { join } from "node:path";
import * as z from "zod";
import { LOG_LEVELS } from "../../src/control/log.js";
import { readJsonFile } from "../files/json.js";
import { writeWholeFile } from "../files/output.js";
import type { Board, LogLine } from "./board.js";

const FILE = "log.json";
const KEPT_LINES = 200;
/** A run that logged only its start and its self-test is not worth keeping. */
const BOOT_LINES = 2;

const history = z.object({
  version: z.literal(1),
  lines: z.array(z.object({ uptimeMs: z.int(), level: z.enum(LOG_LEVELS), text: z.string() })),
});

export function earlierLog(stateFolder: string): LogLine[] {
  try {
    return history.parse(readJsonFile(join(stateFolder, FILE))).lines;
  } catch {
    return [];
  }
}

/** Never fails: a dead board or a read-only folder is no reason to fail the command that has run. */
export async function keepLog(board: Board, stateFolder: string): Promise<void> {
  try {
    const { lines } = await board.readLog();
    if (lines.length <= BOOT_LINES) return;
    const kept = [...earlierLog(stateFolder), ...lines].slice(-KEPT_LINES);
    writeWholeFile(join(stateFolder, FILE), JSON.stringify({ version: 1, lines: kept }));
  } catch {
    return;
  }
}
