import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readPcap } from "../../host-tools/pcap/index.js";
import { csvRow } from "../../host-tools/report/index.js";
import { parseParameter, simulate, sweep, withSettings, type ScenarioInput } from "../../host-tools/sim/index.js";
import { KIND } from "../../src/frames/index.js";
import { phyxs, scratchFolder } from "../support/cli.js";
import { ROOT } from "../support/needs.js";

const folder = scratchFolder();
const SCENARIO = {
  ...{ phy: "he", seconds: 0.05, warmupSeconds: 0.01, aggregation: false, ap: { scheduler: "edca" } },
  stations: [{ count: 3, mcs: 7, traffic: { bytes: 200 } }],
} satisfies ScenarioInput;
const file = join(folder, "scenario.json");
writeFileSync(file, JSON.stringify(SCENARIO));

function readCsv(path: string): Record<string, string>[] {
  const [names, ...rows] = readFileSync(path, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]])));
}

test("writing files does not change a run, and they agree with its result", async () => {
  const [pcap, csv, html] = ["run.pcap", "run.csv", "run.html"].map((name) => join(folder, name));
  const run = await phyxs(["sim", file, "--json", "--seed", "5", "--pcap", pcap, "--csv", csv, "--html", html]);
  const result = await simulate({ ...SCENARIO, seed: 5 });
  assert.equal(JSON.parse(run.stdout), result);
  assert.equal(
    readCsv(csv).map((row) => Number(row["latencyUs.p99"])),
    result.stations.map(({ latencyUs }) => latencyUs.p99),
  );
  const acks = [...readPcap(pcap)].filter(({ frame, timeUs }) => frame[0] === KIND.ack && timeUs >= result.startUs);
  assert.ok(Math.abs(acks.length - result.delivered) <= 1, `${acks.length} Acks for ${result.delivered} packets`);
});

test("a sweep has a row for each combination and seed, equal to that run on its own", async () => {
  const csv = join(folder, "sweep.csv");
  const run = await phyxs([
    "sim",
    file,
    "--sweep",
    "stations.count=1..3:2",
    "--sweep",
    "gi=0.8,3.2",
    "--seeds",
    "2",
    "--csv",
    csv,
    "--jobs",
    "2",
  ]);
  assert.is(run.stdout.trim().split("\n").length, 5, run.stderr);
  const rows = readCsv(csv);
  assert.equal(rows.map((row) => `${row["stations.count"]} ${row.gi} ${row.seed}`).slice(2, 6), [
    "1 3.2 1",
    "1 3.2 2",
    "3 0.8 1",
    "3 0.8 2",
  ]);
  assert.is(Number(rows[7].throughputMbps), (await simulate({ ...SCENARIO, gi: 3.2, seed: 2 })).throughputMbps);
});

test("a sweep's mistakes are named: before any run if the schema can tell, and with the run if only the MAC can", async () => {
  const refusal = (...texts: string[]) =>
    Promise.resolve()
      .then(() => sweep(SCENARIO, { parameters: texts.map(parseParameter), threads: 1 }))
      .then(String, (error: Error) => error.message);
  assert.match(await refusal("stations.cuont=1,2"), /cuont.*count/);
  assert.match(await refusal("stations.4.count=1"), /entry 4 of a list whose last is 0/);
  assert.match(await refusal("seed=1..1000", "seconds=1..1000"), /1000000 runs; the limit is 100000/);
  assert.match(await refusal("seed=5..1"), /FROM\.\.TO:STEP/);
  assert.match(await refusal("bw=20,2"), /^with bw=2, seed=1: /);
});

test("a setting cannot reach an object's prototype", () => {
  const changed = withSettings({}, [
    ["__proto__.polluted", 1],
    ["constructor.prototype.polluted", 1],
  ]);
  assert.equal(Object.keys(changed as object), ["__proto__", "constructor"]);
  assert.not.ok("polluted" in {});
});

test("text that a spreadsheet would run stays text, and numbers stay numbers", () => {
  assert.is(csvRow(["=1+1", " @x", "-2", -2, 'a,"b"', NaN]), `'=1+1,' @x,'-2,-2,"a,""b""",`);
});

test("an output may be neither the scenario nor another output", async () => {
  for (const flags of [
    ["--html", file],
    ["--csv", join(folder, "x"), "--pcap", join(folder, "x")],
  ])
    assert.is((await phyxs(["sim", file, ...flags])).status, 2);
  assert.equal(JSON.parse(readFileSync(file, "utf8")), SCENARIO);
});

test("nor may it be a scheduler's module that only a sweep names", async () => {
  const [module, source] = [join(folder, "own.js"), "export default () => ({ schedule() {} });"];
  writeFileSync(module, source);
  assert.is((await phyxs(["sim", file, "--sweep", "ap.scheduler=edca,own.js", "--csv", module])).status, 2);
  assert.is(readFileSync(module, "utf8"), source);
});

test("Ctrl-C ends a long run and leaves no file behind", async () => {
  const empty = scratchFolder();
  const child = spawn(process.execPath, [
    join(ROOT, "bin/phyxs.js"),
    "sim",
    file,
    "--set",
    "seconds=2000",
    "--pcap",
    join(empty, "a.pcap"),
  ]);
  while (readdirSync(empty).length === 0 && child.exitCode === null) await sleep(50);
  const giveUp = setTimeout(() => child.kill("SIGKILL"), 20_000);
  child.kill("SIGINT");
  assert.equal([(await once(child, "close"))[0], readdirSync(empty)], [130, []]);
  clearTimeout(giveUp);
});

test.run();
