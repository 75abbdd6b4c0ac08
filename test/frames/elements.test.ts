import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseHex, toHex } from "../../host-tools/files/hex.js";
import { readPcap } from "../../host-tools/pcap/index.js";
import * as frames from "../../src/frames/index.js";
import { element, findElement } from "../../src/frames/index.js";
import { shared, sharedPath, testWith, tool } from "../support/needs.js";
import { captureOf, packetOf, tshark } from "../support/tshark.js";
import { AP, STATION, UP, random, sampleTrigger } from "./samples.js";

const SEEDED = { seed: 1, numRuns: 40 };
const DTIM = { dtimCount: 1, dtimPeriod: 3 };
const ALL_AIDS = Array.from({ length: 8191 }, (_, i) => i + 1);
const paged = (elements: frames.Element[], s1g: boolean) =>
  ALL_AIDS.filter((aid) => frames.timPages(elements, aid, s1g));
const ascending = (aids: number[]) => [...new Set(aids)].sort((a, b) => a - b);

test("a TIM of either kind pages exactly the stations that it was given", () => {
  for (const [s1g, max] of [
    [false, 2007],
    [true, 8191],
  ] as const)
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 1, max }), { maxLength: 30 }), (aids) =>
        assert.equal(
          paged(s1g ? frames.buildS1gTim({ ...DTIM, aids }) : [frames.buildTim({ ...DTIM, aids })], s1g),
          ascending(aids),
        ),
      ),
      SEEDED,
    );
  assert.equal(paged(frames.buildS1gTim({ ...DTIM, aids: ALL_AIDS }), true), ALL_AIDS);
});

test("the S1G TIM modes that we do not send are read too", () => {
  const read = (hex: string) =>
    paged([{ id: frames.TIM_ID, body: parseHex(`0001 7e ${hex}`) }], true).map((aid) => aid - 2048);
  assert.equal(read("0a 09 01 00 00 00 00 00 00 00 80"), [64, 135], "offset, length and bitmap");
  assert.equal(read("0b 13 53 0f"), [67, 72, 87], "differences of four bits");
  assert.equal(
    read("05 03"),
    Array.from({ length: 64 }, (_, i) => i).filter((i) => i !== 3),
    "inverse of a single AID",
  );
});

testWith(tool("tshark"))("tshark finds the same stations in a TIM of either kind", () => {
  const few = ascending(Array.from({ length: 20 }, () => 1 + random(255)));
  const many = ascending(Array.from({ length: 300 }, () => 1 + random(8191)));
  const [flat, hierarchical] = tshark(
    captureOf([
      packetOf(frames.buildManagement("beacon", UP, {}, [frames.buildTim({ ...DTIM, aids: few })])),
      packetOf(frames.buildManagement("probeRequest", UP, {}, frames.buildS1gTim({ ...DTIM, aids: many })), {
        frequencyMhz: 903,
        s1g: {},
      }),
    ]),
    "-V",
  ).split("\nFrame ");
  assert.equal(
    [...flat.matchAll(/Association ID: (0x\w+)/g)].map((match) => Number(match[1])),
    few,
  );
  assert.equal(ascending([...hierarchical.matchAll(/AID13: +(0x\w+)/g)].map((match) => Number(match[1]))), many);
});

testWith(shared)("a real S1G beacon has the interval and channel that its elements agree on", () => {
  const [{ frame }] = readPcap(sharedPath("vectors", "frames", "real-s1g.pcap"));
  const { elements } = frames.parseS1gBeacon(frame)!;
  assert.equal(
    elements.map(({ id }) => id),
    [213, 5, 214, 217, 232, 12, 0],
  );
  assert.is(findElement(elements, frames.BEACON_COMPATIBILITY)!.intervalTu, 500);
  assert.is(findElement(elements, frames.S1G_OPERATION)!.bwMhzMinus1, 1);
  assert.is(findElement(elements, frames.EDCA_PARAMETERS)!.vo.aci, 3);
  assert.equal(paged(elements, true), []);
});

test("a RAW slot definition takes the format that fits, and names the limit when none does", () => {
  for (const [slots, slotUs, definition] of [
    [63, 31_100, 0xffff - 1],
    [7, 246_140, 0xffff],
    [1, 500, 0x0402],
  ]) {
    assert.is(frames.rawSlotDefinition({ slots, slotUs, crossBoundary: true }), definition);
    assert.equal(frames.rawSlotsOf(definition), { slots, slotUs, crossBoundary: true });
  }
  assert.throws(
    () => frames.rawSlotDefinition({ slots: 8, slotUs: 31_101, crossBoundary: false }),
    /from 500 to 31100/,
  );
});

test("scaled quantities round the safe way", () => {
  fc.assert(
    fc.property(fc.nat(2_000_000), (value) => {
      const queued = frames.bytesOfQueueSize(frames.queueSizeOf(value));
      assert.ok(queued >= value && frames.bytesOfQueueSize(Math.max(0, frames.queueSizeOf(value) - 1)) <= value);
      assert.ok(frames.unscaleInterval(frames.scaleInterval(value)) >= value);
      const intervalUs = frames.wakeIntervalUs(frames.wakeIntervalOf(value * 1000));
      assert.ok(intervalUs <= value * 1000 && intervalUs >= value * 999);
    }),
    SEEDED,
  );
  assert.is(frames.queueSizeOf(1 << 30), 254);
  assert.is(frames.wakeIntervalUs({ mantissa: 1, exponent: 31 }), -1);
});

test("broadcast TWT and the colour collision report, which tshark 4.0 cannot open, keep their layouts", () => {
  const set = {
    command: 4,
    trigger: 1,
    exponent: 10,
    targetTu: 0x1234,
    wakeDuration: 9,
    mantissa: 100,
    id: 3,
    persistence: 255,
  };
  const twt = element(frames.TWT, { broadcast: [set] });
  assert.is(toHex(twt.body), "08" + "3828" + "3412" + "09" + "6400" + "18ff");
  assert.is(frames.readElement(frames.TWT, twt.body)!.broadcast![0].id, 3);
  const colors = parseHex("0200000000000080");
  const report = element(frames.COLOR_COLLISION_REPORT, { type: frames.COLOR_COLLISION_EVENT, tsfLow: 1, colors });
  const frame = frames.buildManagement("eventReport", UP, {}, [report]);
  assert.is(toHex(frame.subarray(24)), "0a0100" + "4f13" + "000400" + "0100000000000000" + "0200000000000080");
});

test("the accessors by position agree with the tables", () => {
  for (let type = 0; type < frames.TRIGGER_TYPE.nfrp; type++) {
    const frame = sampleTrigger(type);
    for (const user of frames.parseTrigger(frame)!.users)
      assert.equal(frames.triggerUserAt(frame, frames.findTriggerUser(frame, user.aid)), user);
    assert.is(frames.findTriggerUser(frame, 3), 0);
  }
  const ack = frames.blankBlockAck(AP, STATION, 5, 32);
  frames.setBlockAckStart(ack, 4090);
  ack[frames.COMPRESSED_BITMAP_AT + 1] = 1;
  const records = [
    { tid: frames.blockAckTid(ack), startSequence: frames.blockAckStart(ack), bitmap: ack.subarray(20) },
  ];
  assert.equal(frames.buildBlockAck(AP, STATION, 0, { type: frames.BA_TYPE.compressed, records }), ack);
  assert.equal(
    [4090, 2, 3, 300].map((sequence) => frames.bitmapHas(ack, 20, 4090, sequence)),
    [false, true, false, false],
  );
});

testWith(shared)("ns-3's random-access RUs and Multi-STA bitmaps mean what it was asked to send", () => {
  const captured = [...readPcap(sharedPath("vectors", "frames", "ns3-he.pcap"))];
  const [, associated, unassociated] = frames.parseTrigger(captured[21].frame)!.users;
  assert.equal([associated, unassociated].map(frames.randomAccessCount), [3, 2]);
  assert.equal([associated, unassociated].map(frames.hasMoreRandomAccess), [true, false]);
  assert.equal({ ...associated, ...frames.randomAccessFields(3, true) }, associated);
  for (const { startSequence, bitmap } of frames.parseBlockAck(captured[25].frame)!.records.slice(2)) {
    const received = Array.from({ length: 4096 }, (_, i) => i).filter((i) =>
      frames.bitmapHas(bitmap!, 0, startSequence!, i),
    );
    assert.equal(received, [0, 20, 4090, 4091, 4095]);
  }
});

test("MCS maps, BSS widths and nontransmitted BSSIDs are coded as their tables say", () => {
  assert.is(frames.heMcsMap(2, 11), 0xfffa);
  assert.equal(
    [1, 2, 3].map((streams) => frames.maxHeMcs(0xfff6, streams)),
    [11, 9, -1],
  );
  assert.equal(
    [
      [1, 2],
      [1, 1],
      [2, 2],
      [1, 4],
      [2, 4],
      [2, 16],
    ].map(([min, max]) => frames.bssBwOf(min, max)),
    [0, 1, 1, 2, 3, 7],
  );
  assert.equal(frames.nontransmittedBssid(frames.localAddress(0x1e), 2, 3), frames.localAddress(0x1d));
});

test("a value that does not fit its field is refused by name", () => {
  assert.throws(
    () => element(frames.HE_OPERATION, { color: 64 }),
    /color is 64; it must be a whole number from 0 to 63/,
  );
  assert.throws(() => element(frames.SSID, new Uint8Array(33)), /33 bytes; it may have 32/);
  assert.throws(() => frames.buildAControl([{ id: "bsr" }, { id: "uph" }]), /42 bits; an A-Control field holds 30/);
  assert.throws(() => frames.parseAddress("02:00:00:00:00:0g"), /not a MAC address/);
  assert.is(frames.formatAddress(frames.parseAddress("02-AB-00-00-00-0F")), "02:ab:00:00:00:0f");
});

test.run();
