#!/usr/bin/env node
// Runs the compiled command line. In a checkout whose sources are newer than dist/, it runs the sources instead.
import { existsSync, readdirSync, statSync } from "node:fs";

const root = new URL("..", import.meta.url);
const entry = new URL("dist/host-tools/cli/main.js", root);

function distIsCurrent() {
  if (!existsSync(new URL("tsconfig.json", root))) return true;
  if (!existsSync(entry)) return false;
  const builtMs = statSync(entry).mtimeMs;
  return ["src/", "hal/", "host-tools/", "compat/"]
    .filter((folder) => existsSync(new URL(folder, root)))
    .every((folder) =>
      readdirSync(new URL(folder, root), { recursive: true }).every(
        (name) => statSync(new URL(folder + name, root)).mtimeMs <= builtMs,
      ),
    );
}

const compiled = distIsCurrent();
if (!compiled) (await import("tsx/esm/api")).register();
const { main } = await import(compiled ? entry.href : new URL("host-tools/cli/main.ts", root).href);
process.exitCode = await main(process.argv.slice(2));
