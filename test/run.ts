// Runs each uvu file in a process of its own, as many at once as there are cores. Arguments filter the files by path,
// and --quick keeps to the quick ones.
import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { ensureCompiled } from "../bin/ensure-compiled.js";
import { compileTests } from "./support/compile.js";
import { ROOT } from "./support/needs.js";
import { testFiles } from "./support/tiers.js";

const FILE_TIMEOUT_MS = 20 * 60_000;

const { values, positionals: filters } = parseArgs({ options: { quick: { type: "boolean" } }, allowPositionals: true });
const queue = testFiles(values.quick).filter(
  (path) => filters.length === 0 || filters.some((part) => path.includes(part)),
);
await ensureCompiled();
const argumentsFor = await compileTests(queue);
const total = { passed: 0, failed: 0, skipped: 0 };

function execute(path: string): Promise<{ status: number | null; output: string }> {
  const child = spawn(process.execPath, argumentsFor(path), {
    cwd: ROOT,
    env: { ...process.env, NO_COLOR: "1" },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: FILE_TIMEOUT_MS,
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  return new Promise((resolve) => child.on("close", (status) => resolve({ status, output })));
}

async function runFile(path: string) {
  const startMs = Date.now();
  const { status, output } = await execute(path);
  const count = (label: string) => Number(new RegExp(`^  ${label}: +(\\d+)$`, "m").exec(output)?.[1] ?? 0);
  const [passed, skipped] = [count("Passed"), count("Skipped")];
  // A file that crashed, or ended before uvu's summary, counts as one failure.
  const incomplete = status !== 0 || passed + skipped === 0 || !/^ {2}Total:/m.test(output);
  const failed = Math.max(count("Total") - passed, incomplete ? 1 : 0);
  total.passed += passed;
  total.failed += failed;
  total.skipped += skipped;
  console.log(`${failed ? "FAIL" : "ok  "} ${path} (${passed}, ${((Date.now() - startMs) / 1000).toFixed(1)} s)`);
  if (failed) console.log(output);
  else for (const line of output.match(/^SKIP .*$/gm) ?? []) console.log(`     ${line}`);
}

async function worker() {
  for (let path; (path = queue.shift());) await runFile(path);
}

await Promise.all(Array.from({ length: availableParallelism() }, worker));
if (total.skipped > 0) console.log(`${total.skipped} skipped`);
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exitCode = total.failed > 0 || total.passed === 0 ? 1 : 0;
