import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { openBoard, transmitTimed } from "../../host-tools/board/index.js";
import { readSettingsFile } from "../../host-tools/board/settings-file.js";
import { resolvePpdu } from "../../host-tools/ppdu/index.js";
import { phyxs, scratchFolder } from "../support/cli.js";
import { ROOT } from "../support/needs.js";

const FRAME = "--format s1g --bw 1 --mcs 4 --length 40";

function session() {
  const cwd = scratchFolder();
  const run = (line: string, input?: string) =>
    phyxs(line.split(" "), { cwd, input, env: { PHYXS_STATE: join(cwd, "state") } });
  const fails = async (line: string, status: number, cause: RegExp) => {
    const result = await run(line);
    assert.is(result.status, status, result.stderr);
    assert.match(result.stderr, new RegExp(`^phyxs: .*${cause.source}.*\n$`));
  };
  return { run, fails, path: (name: string) => join(cwd, name) };
}

test("settings persist between runs, and travel by export and import", async () => {
  const { run, fails, path } = session();
  assert.is((await run("config set region EU gain=-6")).status, 0);
  assert.match((await run(`tx ${FRAME}`)).stdout, /^1 sent: s1g 1 MHz MCS 4, .* on 86\d\.5 MHz/);
  await run("config export saved.json");
  await run("config import saved.json --state other");
  assert.match(
    JSON.stringify(JSON.parse((await run("config --json --state other")).stdout)),
    '"region":"EU","frequency":"auto","gain":-6',
  );
  writeFileSync(path("bad.json"), '{ "settings": { "region": "JP", "gian": 0 } }');
  await fails("config import bad.json", 2, /did you mean "gain"/);
  assert.is((await run("config region")).stdout, "EU\n");
});

test("a settings file reads the same however it was saved", () => {
  const file = join(scratchFolder(), "settings.json");
  const text = '\ufeff// mine\r\n{ "version": 1, "settings": { "frequency": "902.5MHz", }, }\r\n';
  for (const encoding of ["utf8", "utf16le"] as const) {
    writeFileSync(file, text, encoding);
    assert.equal(readSettingsFile(file), { version: 1, settings: { frequency: "902.5MHz" } });
  }
  writeFileSync(file, '{ "version": 2, "settings": {} }');
  assert.throws(() => readSettingsFile(file), /version 2; this phyxs reads up to 1/);
});

test("one frame id and TSF tie together the result, the log and the recording, which equals encode's", async () => {
  const { run, path } = session();
  const { frames } = JSON.parse((await run(`tx ${FRAME} --count 3 --out tx --json`)).stdout);
  const { annotations } = JSON.parse(readFileSync(path("tx.sigmf-meta"), "utf8"));
  const log = (await run("log")).stdout;
  assert.is(frames.length, 3);
  frames.forEach(({ id, startUs }: { id: number; startUs: number }, index: number) => {
    assert.equal([annotations[index]["phyxs:frame_id"], annotations[index]["phyxs:tsf_us"]], [id, startUs]);
    assert.is(annotations[index]["core:sample_start"], startUs - frames[0].startUs);
    assert.match(log, new RegExp(`frame ${id} sent: .* tsf ${startUs}\n`));
  });
  await run(`encode ${FRAME} --count 3 --out encoded`);
  assert.ok(readFileSync(path("tx.sigmf-data")).equals(readFileSync(path("encoded.sigmf-data"))));
});

test("a refusal gives status 2, a frame that did not go out gives 3, and neither leaves a file", async () => {
  const { fails, path } = session();
  await fails("tx --format s1g --bw 1 --mcs 0 --length 300 --front-end ad9106 --out a", 2, /holds 2047, .* 53 bytes/);
  await fails(`tx ${FRAME} --at-us 1 --out a`, 3, /1 missed/);
  await fails(`tx ${FRAME} --port none`, 3, /no such port/);
  assert.not(existsSync(path("a.sigmf-data")));
});

test("a script stops at its first failing line, and names it", async () => {
  const { run, path } = session();
  writeFileSync(
    path("script.txt"),
    '\ufeff# two frames\r\ntx count=2 text="a b"\r\n\r\ntx mcs=12\r\nversion\r\n',
    "utf16le",
  );
  const { status, stdout, stderr } = await run("console --script script.txt");
  assert.equal([status, stdout], [2, "2 sent: s1g 1 MHz MCS 0, 39 bytes, on 915.5 MHz\n"]);
  assert.match(stderr, 'script.txt, line 4: mcs is "12"');
  assert.is((await run("console", "config gain -2\nrestart\nconfig gain")).stdout, "-2\n");
});

test("hil runs the suite for a user", async () => {
  const { status, stdout } = await session().run("hil --only 950 --json");
  assert.equal([status, JSON.parse(stdout).passed], [0, 1]);
});

test("hil counts no skipped test as passed, and fails if all skip", async () => {
  const { status, stdout } = await phyxs(["hil", "--front-end", "ad9106", "--only", "associat", "--json"]);
  const { pass, passed, failed, skipped } = JSON.parse(stdout);
  assert.equal([status, pass, passed, failed, skipped > 0], [1, false, 0, 0, true]);
});

test("hil ends its test in hand and reports when its terminal closes", async () => {
  const child = spawn(process.execPath, [join(ROOT, "bin/phyxs.js"), "hil"]);
  let stdout = "";
  child.stdout.on("data", (text) => (stdout += text));
  await once(child.stdout, "data");
  child.kill("SIGHUP");
  assert.equal(await once(child, "close"), [1, null]);
  assert.match(stdout, /^\d+ passed, 0 failed/m);
});

test("different frames go out at their given times", async () => {
  const board = await openBoard();
  const offsets = [0, 3000, 6000, 50_000];
  const frames = offsets.map((offsetUs, mcs) => ({
    offsetUs,
    ppdu: resolvePpdu({ format: "s1g", bw: 1, mcs, length: 40 }),
  }));
  const starts: number[] = [];
  for await (const result of transmitTimed(board, frames)) starts.push(...result.frames.map(({ startUs }) => startUs));
  assert.is((await board.status()).counts.sent, 4);
  await board.close();
  assert.equal(
    starts.map((startUs) => startUs - starts[0]),
    offsets,
  );
});

test.run();
