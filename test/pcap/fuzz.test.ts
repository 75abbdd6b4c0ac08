// Seeded fuzzing of the pcap, pcapng and radiotap readers, and of all that `inject` and `capture --hear` do with what
// they read. PHYXS_EXHAUSTIVE=1 runs a hundred times as long.
import { readFileSync, readdirSync } from "node:fs";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  Packetizer,
  buildRadiotap,
  captureHeader,
  captureRecord,
  parsePcap,
  parseRadiotap,
  ppduAsSent,
  replay,
  type Radiotap,
} from "../../host-tools/pcap/index.js";
import { InputError } from "../../src/base/errors.js";
import { KIND, buildMpdu, localAddress } from "../../src/frames/index.js";
import { shared, sharedPath, testWith } from "../support/needs.js";
import { captureOf, packetOf } from "../support/tshark.js";

const runs = (numRuns: number) => ({ seed: 3, numRuns: numRuns * (process.env.PHYXS_EXHAUSTIVE ? 100 : 1) });
const FRAME = buildMpdu({ kind: KIND.qosData, addr1: localAddress(1) }, Uint8Array.of(1, 2, 3));
const HEADERS: Radiotap[] = [
  { tsfUs: 5, rateKbps: 6000, frequencyMhz: 5180, frameId: 7 },
  { he: { format: 0, width: 1, mcs: 3, gi: 1, ltf: 2, txop: 9, doppler: 0 }, ampdu: { reference: 1 } },
  { he: { format: 2, width: 5, mcs: 3, ruOffset: 1 }, heMu: { bw: 1, sigBMcs: 1 }, ampdu: { reference: 1 } },
  { he: { format: 0, width: 0 }, zeroLength: 0 },
  { s1g: { format: 1, bw: 1, mcs: 2, nssMinus1: 0, response: 0, color: 1, uplink: 0 } },
  { zeroLength: 2, s1gNdp: Uint8Array.of(0, 2, 0, 0, 0, 0x80) },
];
const PACKETS = HEADERS.map((radiotap) => packetOf(FRAME, radiotap));

/** Reads, replays and writes again. Only reading may refuse. */
function passThrough(bytes: Uint8Array): void {
  let packets;
  try {
    packets = parsePcap(bytes);
  } catch (error) {
    if (error instanceof InputError) return;
    throw error;
  }
  let lastUs = -1;
  for (const { atUs, layout, mpdus } of replay(packets, { maxGapUs: 1000 })) {
    assert.ok(atUs > lastUs && Number.isSafeInteger(atUs) && layout.durationNs > 0);
    lastUs = atUs;
    const ppdu = ppduAsSent(layout, [mpdus.map((bytes) => ({ bytes, fcsOk: true }))]);
    const again = parsePcap(captureOf(new Packetizer().packets(ppdu, { timeUs: atUs })));
    assert.is(again.length, Math.max(1, mpdus.length));
  }
}

/** Bytes overwritten, lengths set to their extremes, stretches dropped and doubled, and the end cut off. */
function damaged(seeds: Uint8Array[]): fc.Arbitrary<Buffer> {
  const kinds = fc.constantFrom("byte", "byte", "byte", "byte", "word", "drop", "double", "cut");
  const edits = fc.array(fc.tuple(kinds, fc.noBias(fc.nat()), fc.noBias(fc.nat(255))), { minLength: 1, maxLength: 5 });
  return fc.tuple(fc.constantFrom(...seeds), edits).map(([seed, all]) =>
    all.reduce((bytes, [kind, place, value]) => {
      const at = place % (bytes.length + 1);
      const [before, after] = [bytes.subarray(0, at), bytes.subarray(at)];
      const parts = {
        byte: [before, Uint8Array.of(value), after.subarray(1)],
        word: [before, Buffer.alloc(4, value & 1 ? 0xff : 0), after.subarray(4)],
        drop: [before, after.subarray(value)],
        double: [before, after.subarray(0, value), after],
        cut: [before],
      };
      return Buffer.concat(parts[kind]);
    }, Buffer.from(seed)),
  );
}

test("a damaged pcap or pcapng file is read or refused, and what is read can be replayed", () => {
  const seeds = (["pcap", "pcapng"] as const).map((format) =>
    Buffer.concat([captureHeader(format), ...PACKETS.map((packet) => captureRecord(format, packet))]),
  );
  fc.assert(fc.property(damaged(seeds), passThrough), runs(1500));
});

testWith(shared)("so is the damaged start of a real capture", () => {
  const names = readdirSync(sharedPath("vectors", "frames")).filter((name) => name.endsWith(".pcap"));
  const seeds = names.map((name) => readFileSync(sharedPath("vectors", "frames", name)).subarray(0, 700));
  fc.assert(fc.property(damaged(seeds), passThrough), runs(1000));
});

test("any values in a well-formed radiotap header are replayed or left out", () => {
  const noise = fc.noBias(fc.uint8Array({ minLength: 64, maxLength: 64 }));
  const property = fc.property(fc.constantFrom(...PACKETS), noise, noise, noise, (packet, ...masks) => {
    const bytes = captureOf([packet]);
    const fieldsAt = bytes.length - packet.bytes.length - buildRadiotap(packet.radiotap).length + 8;
    // One bit in eight flips, which leaves many headers valid.
    for (let i = 0; fieldsAt + i < bytes.length - packet.bytes.length; i++)
      bytes[fieldsAt + i] ^= masks[0][i] & masks[1][i] & masks[2][i];
    passThrough(bytes);
  });
  fc.assert(property, runs(4000));
});

test("a radiotap header is read from its own bytes alone, whatever its presence words say", () => {
  const property = fc.property(fc.noBias(fc.uint8Array({ minLength: 4, maxLength: 120 })), (body) => {
    const header = Buffer.concat([Uint8Array.of(0, 0, body.length + 4, 0), body]);
    const followedBy = (value: number) => parseRadiotap(Buffer.concat([header, Buffer.alloc(40, value)]));
    assert.equal(followedBy(0xff), followedBy(0));
  });
  fc.assert(property, runs(3000));
});

test.run();
