import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { PcapFile, buildRadiotap, parsePcap, readPcap, type Packet } from "../../host-tools/pcap/index.js";
import { KIND, buildAck, buildMpdu, localAddress } from "../../src/frames/index.js";
import { scratchFolder } from "../support/cli.js";
import { shared, sharedPath, testWith, tool } from "../support/needs.js";
import { captureOf, dissect, packetOf, tshark } from "../support/tshark.js";

const folder = scratchFolder();
const ADDRESS = localAddress(1);
const FRAMES = [buildAck(ADDRESS), buildMpdu({ kind: KIND.qosData, addr1: ADDRESS }, Uint8Array.of(1, 2, 3))];
const PACKETS: Packet[] = FRAMES.map((frame, i) => ({
  ...packetOf(frame, { tsfUs: 2 ** 40 + i, rateKbps: 6000, frequencyMhz: 5180, frameId: 7 + i }),
  timeUs: 1_700_000_000_123_456 + i,
  comment: "lost",
}));
const CLEAN = captureOf(PACKETS);

function written(name: string): string {
  const file = new PcapFile(join(folder, name));
  file.write(PACKETS);
  file.commit();
  return join(folder, name);
}

function bigEndian(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUInt32BE(value, 4 * i));
  return bytes;
}

function bigEndianPcap(linkType: number, packets: Uint8Array[]): Buffer {
  const records = packets.flatMap((data) => [bigEndian(1, 2500, data.length, data.length), data]);
  return Buffer.concat([bigEndian(0xa1b23c4d, 0x20004, 0, 0, 65535, linkType), ...records]);
}

const SECTION = bigEndian(0x0a0d0d0a, 28, 0x1a2b3c4d, 0x10000, 0, 0, 28);
const INTERFACE = bigEndian(1, 20, 105 << 16, 0, 20);

const framesOf = (bytes: Uint8Array) => parsePcap(bytes).map(({ frame }) => frame);

testWith(tool("tshark"))("tshark reads the times and comments of our pcap and pcapng files", () => {
  const fields = ["frame.time_epoch", "radiotap.mactime", "frame.comment"].flatMap((name) => ["-e", name]);
  const first = (name: string) => tshark(written(name), "-T", "fields", ...fields).split("\n")[0];
  assert.is(first("a.pcap"), `1700000000.123456000\t${2 ** 40}\t`);
  assert.is(first("a.pcapng"), `1700000000.123456000\t${2 ** 40}\tlost`);
});

testWith(tool("editcap"))("a capture reads the same after editcap makes it nanosecond pcap, and that pcapng", () => {
  const [nanoseconds, pcapng] = [join(folder, "ns.pcap"), join(folder, "ns.pcapng")];
  execFileSync("editcap", ["-F", "nsecpcap", written("us.pcap"), nanoseconds]);
  execFileSync("editcap", ["-F", "pcapng", nanoseconds, pcapng]);
  for (const path of [nanoseconds, pcapng, written("ours.pcapng")]) assert.equal([...readPcap(path)], parsePcap(CLEAN));
  assert.equal(
    parsePcap(CLEAN).map(({ frame, radiotap }) => [frame, radiotap]),
    PACKETS.map(({ radiotap }, i) => [FRAMES[i], radiotap]),
  );
});

test("big-endian files of bare 802.11 give the same frames with and without an FCS", () => {
  assert.equal(framesOf(bigEndianPcap(105, FRAMES)), FRAMES);
  assert.equal(
    framesOf(
      bigEndianPcap(
        105,
        PACKETS.map(({ bytes }) => bytes),
      ),
    ),
    FRAMES,
  );
  assert.is(parsePcap(bigEndianPcap(105, FRAMES))[0].timeUs, 1_000_002);
  const section = Buffer.concat([SECTION, INTERFACE]);
  assert.equal(framesOf(Buffer.concat([section, bigEndian(3, 28, 10), FRAMES[0], Buffer.alloc(2), bigEndian(28)])), [
    FRAMES[0],
  ]);
});

testWith(tool("tshark"))("a big-endian pcapng file with a binary time resolution reads as tshark reads it", () => {
  const data = Buffer.concat([buildRadiotap({ flags: 0x10, rateKbps: 6000 }), PACKETS[0].bytes]);
  const resolution = [0x0009_0001, 0x9400_0000, 0];
  const file = Buffer.concat([
    SECTION,
    bigEndian(1, 32, 127 << 16, 0, ...resolution, 32),
    bigEndian(6, 32 + data.length, 0, 3, 2 ** 19, data.length, data.length),
    data,
    bigEndian(32 + data.length),
  ]);
  const [{ timeUs, frame, fcsOk, radiotap }] = parsePcap(file);
  assert.equal([frame, fcsOk], [FRAMES[0], true]);
  const shown = tshark(file, "-T", "fields", "-e", "frame.time_epoch", "-e", "radiotap.datarate");
  assert.equal([timeUs / 1e6, radiotap.rateKbps! / 1000], shown.split("\t").map(Number));
});

test("a driver's padding after the header is taken out", () => {
  const padded = Buffer.concat([
    buildRadiotap({ flags: 0x20 }),
    FRAMES[1].subarray(0, 26),
    Buffer.alloc(2),
    FRAMES[1].subarray(26),
  ]);
  assert.equal(framesOf(bigEndianPcap(127, [padded])), [FRAMES[1]]);
});

test("a file cut off anywhere gives its whole packets and a warning, or says that it has none", () => {
  for (const whole of [CLEAN, readFileSync(written("cut.pcapng"))])
    for (let length = 0; length < whole.length; length++) {
      const warnings: string[] = [];
      try {
        const packets = parsePcap(whole.subarray(0, length), { onWarning: (text) => warnings.push(text) });
        assert.equal(packets, parsePcap(CLEAN).slice(0, packets.length));
        if (length > whole.length - 20)
          assert.equal(warnings, ["the capture is cut off after packet 1; the rest is left out"]);
      } catch (error) {
        assert.match((error as Error).message, /is empty|is neither pcap|cut off before the end of its first packet/);
      }
    }
});

test("what is not an 802.11 capture is refused with its cause", () => {
  assert.throws(() => parsePcap(bigEndianPcap(1, FRAMES)), /link type 1; it must be 802.11/);
  assert.throws(() => parsePcap(Uint8Array.of(0x1f, 0x8b, 8, 0)), /compressed/);
  assert.throws(
    () => parsePcap(Buffer.concat([bigEndianPcap(105, []), bigEndian(0, 0, 2 ** 31, 0)])),
    /the limit is 262144/,
  );
  assert.throws(() => parsePcap(bigEndian(0x0a0d0d0a, 2 ** 31, 0x1a2b3c4d)), /block of 2147483648 bytes/);
  assert.throws(() => parsePcap(Buffer.concat([SECTION, bigEndian(1, 20, 105 << 16, 0, 24)])), /two lengths differ/);
  const withInterfaces = (count: number) => parsePcap(Buffer.concat([SECTION, ...new Array(count).fill(INTERFACE)]));
  assert.equal(withInterfaces(1024), []);
  assert.throws(() => withInterfaces(1025), /more than 1024 interfaces/);
  assert.throws(() => [...readPcap(join(folder, "absent.pcap"))], /cannot read .*absent.pcap: no such file/);
});

test("a file longer than one read comes through whole", () => {
  writeFileSync(join(folder, "long.pcap"), captureOf(Array.from({ length: 3000 }, (_, i) => PACKETS[i & 1])));
  assert.is([...readPcap(join(folder, "long.pcap"))].filter(({ fcsOk }) => fcsOk).length, 3000);
});

test("a value that a radiotap field cannot hold is left out, and does not wrap", () => {
  const read = (radiotap: Packet["radiotap"]) => parsePcap(captureOf([packetOf(FRAMES[0], radiotap)]))[0].radiotap;
  assert.equal(read({ signalDbm: -140, txPowerDbm: 200, frequencyMhz: 70_000 }), { flags: 0x10 });
  assert.is(read({ signalDbm: -128 }).signalDbm, -128);
});

testWith(shared, tool("tshark"))("real drivers' radiotap headers give the values that tshark shows", () => {
  for (const name of readdirSync(sharedPath("vectors", "frames")).filter((file) => file.endsWith(".pcap"))) {
    const path = sharedPath("vectors", "frames", name);
    const dissections = dissect(path);
    for (const { number, radiotap, fcsOk } of readPcap(path)) {
      const ours = {
        "radiotap.mactime": radiotap.tsfUs,
        "radiotap.channel.freq": radiotap.frequencyMhz,
        "radiotap.dbm_antsignal": radiotap.signalDbm,
        "radiotap.ampdu.reference": radiotap.ampdu?.reference,
        "radiotap.he.data_3.data_mcs": radiotap.he?.mcs,
        "radiotap.he.data_5.data_bw_ru_allocation": radiotap.he?.width,
        "radiotap.he.data_6.txop_value": radiotap.he?.txop,
        "radiotap.s1g.mcs": radiotap.s1g?.mcs,
        "wlan.fcs.status": fcsOk && 1,
      };
      const theirs = Object.keys(ours).map((field) => [field, dissections[number - 1].get(field)?.map(Number)[0]]);
      assert.equal(ours, Object.fromEntries(theirs), `${name} ${number}`);
    }
  }
});

test.run();
