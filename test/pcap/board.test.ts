import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "../../host-tools/files/hex.js";
import { launcherScript } from "../../host-tools/pcap/extcap.js";
import { readPcap, type CapturedPacket, type Packet } from "../../host-tools/pcap/index.js";
import { KIND, buildMpdu, localAddress, withLlcSnap } from "../../src/frames/index.js";
import { phyxs, scratchFolder } from "../support/cli.js";
import { ROOT, shared, sharedPath, testWith, tool } from "../support/needs.js";
import { captureOf, packetOf } from "../support/tshark.js";

const folder = scratchFolder();
const STATE = ["--state", join(folder, "state")];
const hexOf = (packets: Iterable<CapturedPacket>) => [...packets].map(({ frame }) => toHex(frame));

async function succeed(...args: string[]): Promise<string> {
  const run = await phyxs(args);
  assert.is(run.status, 0, run.stderr);
  return run.stdout;
}

async function overTheAir(path: string, ...flags: string[]): Promise<CapturedPacket[]> {
  const [name, back] = [join(folder, "air"), join(folder, "back.pcap")];
  await succeed("inject", path, "--out", name, ...STATE, ...flags);
  await succeed("decode", `${name}.sigmf-meta`, "--pcap", back);
  return [...readPcap(back)];
}

function s1gFile(
  name: string,
  ...packets: [timeUs: number, bodyBytes: number, radiotap?: Packet["radiotap"]][]
): string {
  const capture = packets.map(([timeUs, bytes, radiotap], sequence) => {
    const frame = buildMpdu(
      { kind: KIND.qosData, addr1: localAddress(1), sequence },
      withLlcSnap(new Uint8Array(bytes)),
    );
    return {
      ...packetOf(frame, { tsfUs: timeUs, frequencyMhz: 903, s1g: { format: 1, bw: 1, mcs: 4 }, ...radiotap }),
      timeUs,
    };
  });
  writeFileSync(join(folder, name), captureOf(capture));
  return join(folder, name);
}

for (const name of ["real-s1g", "real-he-mgmt", "real-he-trigger", "real-he-sounding", "real-he-acontrol", "ns3-he"])
  testWith(shared)(
    `${name}.pcap goes through inject and comes back through decode with its bytes and rates`,
    async () => {
      const path = sharedPath("vectors", "frames", `${name}.pcap`);
      const sent = [...readPcap(path)];
      const back = await overTheAir(path, "--max-gap-us", "0");
      assert.equal(hexOf(back), hexOf(sent));
      assert.ok(back.every(({ fcsOk }) => fcsOk));
      const rateOf = ({ radiotap: { rateKbps, he, s1g } }: CapturedPacket) =>
        (he && [he.mcs, he.width, he.gi]) ??
        (s1g && [s1g.mcs, s1g.bw]) ??
        (rateKbps && rateKbps >= 6000 && rateKbps !== 11_000 ? rateKbps : 6000);
      assert.equal(back.map(rateOf), sent.map(rateOf));
    },
  );

test("injected frames keep their spacing, and the log, the annotation and the packet share an id and a TSF", async () => {
  const timesUs = [0, 20_000, 47_123, 2_047_123];
  const back = await overTheAir(s1gFile("timed.pcap", ...timesUs.map((us): [number, number] => [us, 40])));
  assert.equal(
    back.map(({ radiotap }) => radiotap.tsfUs! - back[0].radiotap.tsfUs!),
    timesUs,
  );
  const log = await succeed("log", ...STATE);
  for (const { radiotap } of back)
    assert.match(log, new RegExp(`frame ${radiotap.frameId}\\b.*\\b${radiotap.tsfUs}\\b`));
});

test("a frame longer than the front-end's buffer waits on the host, and a bad FCS stays bad", async () => {
  const path = s1gFile("long.pcap", [0, 10], [900_000, 700, { s1g: { bw: 0, mcs: 0 } }]);
  const packets = [...readPcap(path)].map(({ frame, radiotap, timeUs }) => ({ ...packetOf(frame, radiotap), timeUs }));
  packets[0].bytes[packets[0].bytes.length - 1] ^= 1;
  writeFileSync(path, captureOf(packets));
  const back = await overTheAir(path);
  assert.equal(hexOf(back), hexOf(readPcap(path)));
  assert.equal(
    back.map(({ fcsOk }) => fcsOk),
    [false, true],
  );
});

test("inject names the packet that the board refuses, and leaves no recording", async () => {
  const run = await phyxs([
    "inject",
    s1gFile("one.pcap", [0, 9]),
    "--frequency",
    "950M",
    "--out",
    join(folder, "no"),
    ...STATE,
  ]);
  assert.equal([run.status, existsSync(join(folder, "no.sigmf-data"))], [2, false]);
  assert.match(run.stderr, /^phyxs: packet 1: .*950/);
});

const HEARD = s1gFile(
  "heard.pcap",
  [0, 30, { ampdu: { reference: 1 } }],
  [0, 31, { ampdu: { reference: 1 } }],
  [9000, 32, { s1g: { bw: 1, mcs: 1, color: 6 } }],
);

test("capture saves what the board receives, with the board's ids and TSF", async () => {
  const path = join(folder, "captured.pcapng");
  const printed = (await succeed("capture", "--hear", HEARD, "--bw", "2", "--out", path, "--json", ...STATE))
    .trim()
    .split("\n");
  const [first, second] = printed.map((line) => JSON.parse(line));
  const packets = [...readPcap(path)];
  assert.equal(hexOf(packets), hexOf(readPcap(HEARD)));
  assert.equal(
    packets.map(({ radiotap: { frameId, tsfUs, s1g, ampdu } }) => [frameId, tsfUs, s1g?.mcs, s1g?.color, ampdu?.last]),
    [
      [first.id, first.tsfUs, 4, 0, 0],
      [first.id, first.tsfUs, 4, 0, 1],
      [second.id, second.tsfUs, 1, 6, undefined],
    ],
  );
});

const MANY = s1gFile("many.pcap", ...Array.from({ length: 20_000 }, (_, i): [number, number] => [i, 9]));

for (const signal of ["SIGINT", "SIGHUP"] as const)
  test(`${signal} ends a capture with a whole file`, async () => {
    const path = join(folder, `${signal}.pcap`);
    const args = ["capture", "--hear", MANY, "--out", path, ...STATE];
    const child = spawn(process.execPath, [join(ROOT, "bin/phyxs.js"), ...args]);
    await once(child.stdout, "data");
    child.stdout.resume();
    child.kill(signal);
    assert.equal(await once(child, "close"), [0, null]);
    const { length } = [...readPcap(path, { onWarning: assert.unreachable })];
    assert.ok(length > 0 && length < 20_000, `${length} packets`);
  });

test("a capture that fails midway keeps its packets, and one that fails at once keeps the old file", async () => {
  const [source, path] = [s1gFile("breaks.pcap", [0, 9], [1, 9], [2, 9]), join(folder, "kept.pcap")];
  appendFileSync(source, Buffer.alloc(16, 0xff));
  const { status, stderr } = await phyxs(["capture", "--hear", source, "--out", path, ...STATE]);
  assert.equal([status, [...readPcap(path)].length], [2, 2]);
  assert.match(stderr, /kept.pcap holds the 2 packets so far\nphyxs: .*damaged\n$/);
  assert.is((await phyxs(["capture", "--frequency", "950M", "--out", path, ...STATE])).status, 2);
  assert.is([...readPcap(path)].length, 2);
});

test("inject's warnings are few, and show a file's name as text", async () => {
  const oversized = Array.from({ length: 40 }, (_, i): [number, number, Packet["radiotap"]] => [
    i,
    7000 + 40 * i,
    { s1g: { bw: 0, mcs: 10 } },
  ]);
  const path = s1gFile("\x1b[2J$(x).pcap", ...oversized);
  appendFileSync(path, "cut");
  const { status, stderr } = await phyxs(["inject", path, ...STATE]);
  assert.is(status, 1);
  assert.match(stderr, "\\x1b[2J$(x).pcap is cut off");
  assert.match(stderr, "in other ways");
  assert.ok(stderr.split("\n").length < 25 && !stderr.includes("\x1b"), stderr);
});

test("the extcap launcher passes any path and any argument on as text", async () => {
  const [own, given] = ['it\'s $(echo a) `echo b` "c" ; * \\ \n d', "$HOME; 'e' *"];
  const path = join(folder, "launcher");
  writeFileSync(path, launcherScript(["printf", "%s|", own], false), { mode: 0o755 });
  assert.is((await promisify(execFile)(path, [given])).stdout, `${own}|${given}|`);
  assert.is(launcherScript(["C:\\a & 100%PATH%"], true), '@echo off\r\n"C:\\a & 100%%PATH%%" %*\r\n');
});

testWith(tool("tshark"))("tshark lists the installed extcap and captures through it", async () => {
  const home = join(folder, "it's home");
  const env = { ...process.env, HOME: home, XDG_CONFIG_HOME: "", XDG_STATE_HOME: home, WIRESHARK_CONFIG_DIR: home };
  assert.is((await phyxs(["capture", "--install-extcap"], { env })).status, 0);
  const tshark = async (...args: string[]) =>
    (await promisify(execFile)("tshark", args, { env, timeout: 120_000 })).stdout;
  const fields = ["wlan.seq", "radiotap.s1g.mcs", "wlan.fcs.status"].flatMap((name) => ["-e", name]);
  const shown = await tshark(
    "-i",
    "phyxs",
    "-o",
    `extcap.phyxs.hear:${HEARD}`,
    "-o",
    "wlan.check_checksum:TRUE",
    "-T",
    "fields",
    ...fields,
  );
  assert.is(shown, "0\t4\t1\n1\t4\t1\n2\t1\t1\n");
});

test.run();
