// phyxs air, with each other program in a process of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parsePcap } from "../../host-tools/pcap/index.js";
import { phyxs, scratchFolder } from "../support/cli.js";
import { ROOT, testWith, tool } from "../support/needs.js";
import { faults, tshark } from "../support/tshark.js";

const folder = scratchFolder();

function startAir(...args: string[]) {
  const child = spawn(process.execPath, [join(ROOT, "bin/phyxs.js"), "air", ...args], { cwd: folder });
  const closed = once(child, "close");
  const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  const bytesOf = (stream: keyof typeof chunks) => Buffer.concat(chunks[stream]);
  for (const stream of ["stdout", "stderr"] as const) child[stream].on("data", (chunk) => chunks[stream].push(chunk));
  process.on("exit", () => child.kill("SIGKILL"));
  const seen = async (stream: keyof typeof chunks, text: string) => {
    while (!bytesOf(stream).includes(text)) {
      const ended = closed.then(() => "ended");
      assert.is.not(await Promise.race([once(child[stream], "data"), ended]), "ended", String(bytesOf("stderr")));
    }
    return String(bytesOf(stream));
  };
  return { child, closed, bytesOf, seen };
}

async function on(port: string, command: string, ...words: string[]) {
  const { status, stdout, stderr } = await phyxs([command, "--port", port, ...words]);
  assert.is(status, 0, stderr);
  return stdout;
}

async function until(holds: () => Promise<boolean>) {
  for (let tries = 0; !(await holds()); tries++) assert.ok(tries < 100, String(holds));
}

testWith(tool("tshark"))("two consoles associate, tshark reads the capture, and decode the recording", async () => {
  const air = startAir("virtual", "virtual", "--json", "--pcap", "air.pcap", "--iq", "air", "--loss-db", "70");
  const { ports, boards } = JSON.parse(await air.seen("stdout", "\n"));
  assert.match(await on(ports[0], "console", "ap lab"), boards[0].address);
  assert.match(await on(ports[1], "console", "join lab"), boards[1].address);
  await until(async () => (await on(ports[1], "console", "stations")).startsWith("associated"));
  await on(ports[1], "console", "send text=hello");
  await until(async () => (await on(ports[0], "log")).includes(`5 bytes from ${boards[1].address}: hello`));
  air.child.kill("SIGINT");
  assert.equal(await air.closed, [0, null]);
  assert.not.ok(existsSync(dirname(ports[0])));

  const pcap = join(folder, "air.pcap");
  assert.equal(faults(pcap), []);
  const fields = ["wlan.fc.type_subtype", "wlan.ta", "data.data"].flatMap((name) => ["-e", name]);
  const lines = tshark(pcap, "-T", "fields", ...fields)
    .split("\n")
    .slice(0, -1);
  assert.ok(lines.includes(`0x0001\t${boards[0].address}\t`), "an Association Response");
  assert.ok(lines.includes(`0x0028\t${boards[1].address}\t${Buffer.from("hello").toString("hex")}`), "the packet");

  const { stdout } = await phyxs(["decode", join(folder, "air"), "--json"]);
  const decoded = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const good = decoded.flatMap(({ users }) => users[0]?.mpdus ?? []).filter(({ fcsOk }) => fcsOk);
  assert.ok(good.some(({ hex }) => hex.includes(Buffer.from("hello").toString("hex"))));
  // Two frames that collided are in the capture, but cannot be read from their sum.
  assert.ok(good.length <= lines.length && good.length >= lines.length - 4, `${good.length} of ${lines.length}`);
});

test("--pcap - streams while the air runs, keeps standard output for that, and ends when its reader leaves", async () => {
  const air = startAir("virtual", "--json", "--pcap", "-");
  const { ports } = JSON.parse(await air.seen("stderr", "\n"));
  await on(ports[0], "console", "ap streamed");
  await air.seen("stdout", "streamed");
  assert.ok([...parsePcap(air.bytesOf("stdout"))].length > 0);
  air.child.stdout.destroy();
  assert.equal(await air.closed, [0, null]);
  assert.not.ok(existsSync(ports[0]));
});

for (const signal of ["SIGTERM", "SIGHUP"] as const) {
  test(`${signal} removes the ports and finishes the capture`, async () => {
    const air = startAir("virtual", "--pcap", `${signal}/air.pcap`);
    await air.seen("stderr", "Ctrl-C");
    const [, port] = /^0 +virtual +02:\S+ +(\S+)$/m.exec(await air.seen("stdout", "phyxs-air"))!;
    assert.ok(existsSync(port));
    air.child.kill(signal);
    assert.equal(await air.closed, [0, null]);
    assert.equal([existsSync(dirname(port)), readdirSync(join(folder, signal))], [false, ["air.pcap"]]);
  });
}

test("it says so when the processor has left it behind", async () => {
  const air = startAir("virtual", "--json");
  await air.seen("stdout", "\n");
  air.child.kill("SIGSTOP");
  await sleep(1500);
  air.child.kill("SIGCONT");
  assert.match(await air.seen("stderr", "behind"), /the radios' time is \d+ ms behind the wall clock's/);
  air.child.kill();
  await air.closed;
});

test("--state keeps each board's settings, and --seconds ends the air", async () => {
  const state = join(folder, "state");
  const address = "02:11:22:33:44:55";
  assert.is((await phyxs(["console", "--state", join(state, "1"), `config address=${address}`])).status, 0);
  const { status, stdout } = await phyxs(["air", "virtual", "virtual", "--state", state, "--seconds", "0", "--json"]);
  assert.equal([status, JSON.parse(stdout).boards[1].address], [0, address]);
});

test("bad options name the value and its limit", async () => {
  const cases: [string, RegExp][] = [
    ["virtual --loss-db 400", /--loss-db is 400; it must be from 0 to 300/],
    ["virtual --frame-loss 20", /--frame-loss is 20; it must be from 0 to 1/],
    ["virtual --front-end sdr", /'sdr' is invalid.*bridge, bridge-narrow, ad9106/],
    ["virtual pico", /board 1 is pico; it must be one of virtual, xs, emulator/],
    ["virtual missing.uf2", /the image is "missing\.uf2", which is not a file/],
    ["virtual --iq -", /the recording's name is "-"/],
  ];
  for (const [args, pattern] of cases) {
    const { status, stdout, stderr } = await phyxs(["air", ...args.split(" ")]);
    assert.equal([status, stdout], [2, ""], stderr);
    assert.match(stderr, pattern);
  }
});

test.run();
