/** What a frame costs in script, by the XS engine's own count of bytecodes. */
import type { TxVector } from "../../src/phy/index.js";
import { startXs } from "../board/xsnap.js";
import { modulePath } from "../paths.js";
import { heVector, NINE_USERS, s1gVector, userLengths } from "./cases.js";

export interface ScriptRow {
  readonly name: string;
  /** Layout, plan and flattening, for parameters or a length that are not cached. */
  readonly newBytecodes: number;
  /** The same for a frame whose parameters and length are those of the one before. */
  readonly repeatBytecodes: number;
}

const CASES: readonly (readonly [string, TxVector, number])[] = [
  ["S1G 1 MHz MCS 7, 1,500 bytes", s1gVector(1, 7), 1500],
  ["S1G 2 MHz MCS 4, 1,500 bytes", s1gVector(2, 4), 1500],
  ["non-HT 24 Mbit/s, 32 bytes", { format: "non-ht", bwMhz: 20, mcs: 4 }, 32],
  ["HE SU 20 MHz MCS 7, 1,500 bytes", heVector(20, 7, "ldpc"), 1500],
  ["HE MU 20 MHz, 9 x 100 bytes", NINE_USERS, 100],
];

export async function measureScript(): Promise<ScriptRow[]> {
  const xs = await startXs(modulePath("host-tools/bench/script-entry"));
  try {
    const rows: ScriptRow[] = [];
    for (const [name, vector, bytes] of CASES) {
      await xs.evaluate(`bundle.choose(${JSON.stringify(vector)}, ${JSON.stringify(userLengths(vector, bytes))})`);
      const first = await xs.evaluate("bundle.startFrame()");
      const second = await xs.evaluate("bundle.startFrame()");
      rows.push({ name, newBytecodes: first.bytecodes, repeatBytecodes: second.bytecodes });
    }
    return rows;
  } finally {
    await xs.close();
  }
}
