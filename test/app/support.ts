import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { findLwip } from "../../host-tools/app/ip/lwip.js";
import type { udpClass } from "../../host-tools/app/ip/udp.js";
import { openAir, type Air } from "../../host-tools/air/index.js";
import type { Api } from "../../src/app/api.js";
import { scratchFolder } from "../support/cli.js";
import type { Need } from "../support/needs.js";

export const lwip: Need = { name: "Linux with liblwip0", met: (await findLwip()) !== undefined };

const folder = scratchFolder();

/** Returns its path. */
export function writeApp(name: string, ...lines: string[]): string {
  writeFileSync(join(folder, name), lines.join("\n"));
  return join(folder, name);
}

const airs: Air[] = [];

export async function closeAirs() {
  for (const air of airs.splice(0)) await air.close();
}

/** Each board with its log's lines. */
export async function runApps(...apps: string[]) {
  const logs = apps.map((): string[] => []);
  const air = await openAir({ boards: apps.map((app, i) => ({ app, onLog: ({ text }) => logs[i].push(text) })) });
  airs.push(air);
  return { air, boards: air.boards.map((board, i) => ({ board, lines: logs[i], mac: air.addresses[i] })) };
}

/** Boards whose application hands its imports to the test. */
export async function openApis(count: number, sockets = false) {
  const lent: (Api & { UDP: ReturnType<typeof udpClass> })[] = [];
  Object.assign(globalThis, { lent });
  const app = writeApp(
    `lend-${sockets}.js`,
    'import * as api from "phyxs/firmware";',
    sockets ? 'import UDP from "embedded:io/socket/udp";' : "const UDP = undefined;",
    "globalThis.lent.push({ ...api, UDP });",
  );
  const { air, boards } = await runApps(...Array(count).fill(app));
  return { air, lent, boards: boards.map((each, i) => ({ ...each, ...lent[i] })) };
}
