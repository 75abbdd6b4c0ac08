// The files and the application that were made with the first release work unchanged.
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { openCompanion } from "../../host-tools/board/companion.js";
import {
  buildImage,
  findBoardType,
  openBoard,
  openRecording,
  textOfMpdu,
  parseHex,
  type Board,
} from "../../host-tools/index.js";
import { picoToolchain } from "../boards/needs.js";
import { phyxs, scratchFolder } from "../support/cli.js";
import { ROOT, shared, sharedPath, testWith, type Need } from "../support/needs.js";
import { runInNode } from "./application.js";

const bootRom: Need = { name: "PHYXS_BOOTROM", met: Boolean(process.env.PHYXS_BOOTROM), optional: true };

const stored = (...parts: string[]) => sharedPath("released", "files", ...parts);
const readJson = (path: string) => JSON.parse(readFileSync(path, "utf8"));

function copyOf(folder: string) {
  const copy = scratchFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

async function jsonLines(...args: string[]) {
  const { status, stdout, stderr } = await phyxs([...args, "--json"]);
  assert.is(status, 0, stderr);
  return stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

async function assertStoredSettings(state: string) {
  const [settings] = await jsonLines("config", "--state", state);
  assert.equal([settings.region, settings.frequency, settings.dcOffsetI], ["EU", 866.5, -40]);
  for (const [name, value] of Object.entries(readJson(stored("settings.json")).settings))
    assert.is(settings[name], value, name);
}

testWith(shared)("a stored board has all its settings", () => assertStoredSettings(copyOf(stored("state"))));

testWith(shared)("a stored board has its whole log", async () => {
  const { lines } = readJson(stored("state", "log.json"));
  assert.is(lines.length, 4);
  assert.equal((await jsonLines("log", "--state", copyOf(stored("state")))).slice(0, 4), lines);
});

testWith(shared)("exported settings can be imported", async () => {
  const state = scratchFolder();
  const { status, stderr } = await phyxs(["config", "import", stored("settings.json"), "--state", state]);
  assert.is(status, 0, stderr);
  await assertStoredSettings(state);
});

testWith(shared)("a stored recording gives its two frames", async () => {
  const recording = await openRecording(stored("recording"));
  const { sampleRateHz, frequencyHz, sampleCount, annotations } = recording;
  assert.equal([sampleRateHz, frequencyHz, sampleCount, annotations.length], [1e6, 866.5e6, 1920, 2]);
  const ppdus = await jsonLines("decode", stored("recording"));
  const frames = ppdus.map(({ format, bw, users: [{ mcs, mpdus }] }) => [
    format,
    bw,
    mcs,
    mpdus[0].fcsOk,
    textOfMpdu(parseHex(mpdus[0].hex)),
  ]);
  assert.equal(frames, Array(2).fill(["s1g", 1, 3, true, "stored"]));
});

/** Starts the access point `lab` beside a board that runs the application, and closes both. */
async function assertSensorWorks(sensor: Board) {
  const { board: ap } = await openCompanion(sensor.transport);
  const logOf = async (board: Board) => (await board.readLog()).lines.map(({ text }) => text).join("\n");
  const untilLogged = async (board: Board, pattern: RegExp) => {
    for (let step = 0; step < 40 && !pattern.test(await logOf(board)); step++) await sensor.wait(250);
    const log = await logOf(board);
    assert.match(log, pattern, `${pattern} is not in this log:\n${log}\nThe application's:\n${await logOf(sensor)}`);
  };
  try {
    await ap.command("ap lab");
    await untilLogged(ap, /t=0\b[^]*t=1\b[^]*t=2\b/);
    assert.match((await ap.command("stations")).join("\n"), /(\w\w:){5}\w\w/);
    assert.not.match(await logOf(sensor), /command/);
    await ap.command("send text=hello");
    await untilLogged(sensor, /^command 5$/m);
    await sensor.command("stop");
    await sensor.command("ap own scheduler=mine");
  } finally {
    await ap.close();
    await sensor.close();
  }
}

testWith(shared)("the application joins, reports and takes a command, on a modelled board", async () => {
  await assertSensorWorks(await runInNode(sharedPath("released", "app")));
});

testWith(
  shared,
  picoToolchain,
  bootRom,
)("the application builds with its manifest, and does the same in the emulator", async () => {
  const folder = copyOf(sharedPath("released", "app"));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules", "phyxs"), "junction");
  const options = {
    manifest: join(folder, "manifest.json"),
    buildDir: process.env.PHYXS_TEST_BUILD_DIR ?? join(folder, "build"),
  };
  const { path } = await buildImage(findBoardType("pico"), options);
  await assertSensorWorks(await openBoard({ board: "emulator", imagePath: path }));
});

test.run();
