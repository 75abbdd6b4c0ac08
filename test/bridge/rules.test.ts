import { test } from "uvu";
import * as assert from "uvu/assert";
import { Op, Reg } from "../../hal/bridge/registers.js";
import type { StartRule } from "../../hal/radio.js";
import { parseHex } from "../../host-tools/files/hex.js";
import { bridgeBench, ramp, rampSource, S1G, SIFS_US, SLOT_US, VECTOR } from "./bench.js";

const AIFS_US = SIFS_US + 2 * SLOT_US;
const OWN = parseHex("020000000001");
const backoff = (slots: number, more = {}): StartRule => ({ kind: "backoff", aifsUs: AIFS_US, slots, ...more });
const dataTo = (address: string, durationHex = "0000", fcsOk = true) => [
  { bytes: parseHex(`0800 ${durationHex} ${address} 020000000009 020000000009 0000 00000000`), fcsOk },
];
const TO_US = { value: parseHex("0800 0000 020000000001"), mask: parseHex("0c00 0000 ffffffffffff") };
const ack = (more = {}): StartRule => ({ kind: "response", delayUs: SIFS_US, match: TO_US, ...more });

for (const startUs of [0, 2 ** 31 - 1500, 2 ** 32 - 1500]) {
  test(`a backoff freezes while the medium is busy, with the clock starting at ${startUs}`, () => {
    const { radio, fill, hear, pass, outcomes } = bridgeBench({ startUs });
    fill(0);
    hear();
    radio.arm(0, backoff(10), 7);
    pass(600 + AIFS_US + 3.5 * SLOT_US);
    const endUs = hear();
    assert.ok(radio.isBusy());
    pass(5000);
    const [{ id, status, startUs: actualUs }] = outcomes();
    // Four slot boundaries have passed, the one that ends AIFS included (10.23.2.5).
    assert.equal([id, status, (actualUs - endUs) | 0], [7, "sent", AIFS_US + 6 * SLOT_US]);
  });
}

test("a cancelled backoff reports the slots that were left", () => {
  const { radio, fill, hear, pass, outcomes, aired } = bridgeBench();
  fill(0);
  hear();
  radio.arm(0, backoff(10), 1);
  pass(600 + AIFS_US + 4.5 * SLOT_US);
  radio.disarm(0);
  pass(5000);
  assert.equal([outcomes().map(({ status, slotsLeft }) => [status, slotsLeft]), aired.length], [[["cancelled", 5]], 0]);
});

test("of backoffs that are due together the lowest buffer fires, and the others wait out its hold", () => {
  const { radio, fill, hear, pass, outcomes } = bridgeBench();
  fill(1, 2, 3);
  const endUs = hear();
  radio.arm(2, { kind: "backoff", aifsUs: AIFS_US + SLOT_US, slots: 2 }, 2);
  radio.arm(1, backoff(3, { holdUs: 400 }), 1);
  radio.arm(3, backoff(5), 3);
  pass(5000);
  const [loser, winner, last] = outcomes();
  assert.equal([loser.id, loser.status, winner.id, winner.startUs - endUs], [2, "collided", 1, AIFS_US + 3 * SLOT_US]);
  assert.is(last.startUs - winner.endUs, 400 + AIFS_US + SLOT_US);
});

test("a bad reception adds EIFS, and a good one after it takes that away", () => {
  for (const rescued of [false, true]) {
    const { radio, fill, hear, pass, outcomes } = bridgeBench();
    fill(0);
    let endUs = hear({ mpdus: dataTo("020000000001", "0000", false) });
    radio.arm(0, backoff(0), 1);
    pass(610);
    if (rescued) endUs = hear({ durationUs: 100 });
    pass(5000);
    assert.is(outcomes()[0].startUs - endUs, AIFS_US + (rescued ? 0 : 1000));
  }
});

test("energy below the threshold is no carrier", () => {
  const { radio, hear } = bridgeBench();
  hear({ vector: undefined, rssiDbm: -81 });
  assert.not(radio.isBusy());
  hear({ vector: undefined, rssiDbm: -80 });
  assert.ok(radio.isBusy());
});

test("a frame for another station sets the NAV and is not queued; clearing the NAV starts AIFS", () => {
  const { radio, fill, hear, pass, outcomes } = bridgeBench();
  fill(0);
  radio.setAddress(OWN);
  const endUs = hear({ mpdus: dataTo("020000000002", "e803") });
  radio.arm(0, backoff(0), 1);
  pass(5000);
  assert.equal([outcomes()[0].startUs - endUs, radio.nextFrame()], [1000 + AIFS_US, undefined]);
  radio.setNav(radio.nowUs() + 30_000);
  radio.arm(0, backoff(0), 2);
  pass(5000);
  radio.setNav(0);
  const clearedUs = radio.nowUs();
  pass(5000);
  assert.ok(Math.abs(outcomes()[0].startUs - clearedUs - AIFS_US) <= 4);
});

test("broadcasts and our own frames are queued, and others too when promiscuous", () => {
  const { radio, hear, pass } = bridgeBench();
  const queued = (address: string) => (hear({ mpdus: dataTo(address) }), pass(700), radio.nextFrame() !== undefined);
  radio.setAddress(OWN);
  assert.equal(["ffffffffffff", "020000000001", "020000000002"].map(queued), [true, true, false]);
  radio.setAddress(OWN, true);
  assert.ok(queued("020000000002"));
  radio.setReceiver(false);
  assert.not(queued("020000000001"));
});

test("a backoff keeps to its window", () => {
  const { radio, fill, pass, outcomes } = bridgeBench();
  fill(0, 1);
  const nowUs = radio.nowUs();
  radio.arm(0, backoff(2, { notBeforeUs: nowUs + 2000 }), 1);
  radio.arm(1, backoff(100, { deadlineUs: nowUs + 1000 }), 2);
  pass(5000);
  const [missed, sent] = outcomes();
  assert.equal([missed.id, missed.status, missed.startUs], [2, "missed", nowUs + 1000]);
  assert.ok(missed.slotsLeft > 80 && missed.slotsLeft < 100);
  assert.ok(sent.startUs >= nowUs + 2000 + 2 * SLOT_US && sent.startUs <= nowUs + 2000 + 3 * SLOT_US);
});

test("a timed frame that asks for an idle medium gives up on a busy one", () => {
  const { radio, fill, hear, pass, outcomes, aired } = bridgeBench();
  fill(0);
  radio.arm(0, { kind: "at", timeUs: hear() - 100, ifIdle: true }, 1);
  pass(1000);
  assert.equal([outcomes()[0].status, aired.length], ["busy", 0]);
});

test("a timed start can ask for quiet before it, and so keeps out of the SIFS within an exchange", () => {
  const { radio, fill, hear, pass, outcomes } = bridgeBench();
  fill(0);
  const statuses = [SIFS_US - 40, SIFS_US + SLOT_US].map((afterUs) => {
    radio.arm(0, { kind: "at", timeUs: hear() + afterUs, ifIdle: true, idleUs: SIFS_US + SLOT_US }, 1);
    pass(2000);
    return outcomes()[0].status;
  });
  assert.equal(statuses, ["busy", "sent"]);
});

test("under the NAV an RTS is answered only if its sender set that NAV", () => {
  const { radio, fill, hear, pass, outcomes } = bridgeBench();
  const rts = (to: string, from: string) => [
    { bytes: Buffer.from(`b400ff7f${to}${from}00000000`, "hex"), fcsOk: true },
  ];
  fill(0);
  radio.setAddress(Buffer.from("020000000001", "hex"));
  radio.arm(0, ack({ repeat: true, ifIdle: true, match: { ...TO_US, value: parseHex("b400 0000 020000000001") } }), 1);
  for (const [to, from] of ["29", "18", "19"].map((pair) => [...pair].map((digit) => `02000000000${digit}`))) {
    hear({ mpdus: rts(to, from) });
    pass(2000);
  }
  assert.equal(
    outcomes().map(({ status }) => status),
    ["busy", "sent"],
  );
});

test("a response starts at SIFS after each frame that fits, and after no other", () => {
  const { radio, fill, hear, pass, outcomes } = bridgeBench();
  fill(0);
  radio.arm(0, ack({ repeat: true, match: { ...TO_US, aggregated: false } }), 1);
  const arrivals = [
    { mpdus: dataTo("020000000001") },
    { mpdus: dataTo("020000000002") },
    { mpdus: dataTo("020000000001", "0000", false) },
    { mpdus: dataTo("020000000001"), vector: { ...VECTOR, aggregated: true } },
    { mpdus: [] },
    { mpdus: dataTo("020000000001") },
  ];
  const ends = arrivals.map((arrival) => [hear(arrival), pass(2000)][0] as number);
  assert.equal(
    outcomes().map(({ status, startUs }) => [status, startUs]),
    [0, 5].map((index) => ["sent", ends[index] + SIFS_US]),
  );
});

test("a cached preamble fires at SIFS while the rest streams in; too slow a rest is an underrun", () => {
  const { radio, hear, pass, outcomes, aired } = bridgeBench();
  radio.begin(0, S1G);
  radio.load(0, rampSource(320), true);
  for (const [thinkUs, status] of [
    [400, "sent"],
    [500, "underrun"],
    [100, "sent"],
  ] as const) {
    radio.arm(0, ack(), 1);
    const endUs = hear({ mpdus: dataTo("020000000001") });
    pass(600 + thinkUs);
    radio.load(0, rampSource(400, 320));
    pass(2000);
    assert.equal(
      outcomes().map((outcome) => [outcome.status, outcome.startUs - endUs]),
      [[status, SIFS_US]],
    );
    assert.equal(aired.at(-1)!.chains[0], ramp(status === "sent" ? 720 : 320));
    radio.begin(0, S1G, 320);
  }
});

test("a response plays the variant that the frame's format and MCS call for, and else the first", () => {
  const { radio, hear, pass, aired } = bridgeBench();
  for (const variant of [0, 1, 2]) {
    radio.begin(0, { ...S1G, variant });
    radio.load(0, rampSource(100 + variant, 1000 * variant));
  }
  radio.setResponses!({ sifsUs: 160, ackUs: 0, blockAckUs: 0, afterNonHt: 0b10, afterOthers: 0b11_01_00 });
  radio.arm(0, ack({ repeat: true }), 1);
  for (const [format, mcs, variant] of [
    ["s1g", 1, 1],
    ["s1g", 0, 0],
    ["non-ht", 0, 2],
    ["s1g", 2, 0],
  ] as const) {
    hear({ mpdus: dataTo("020000000001"), vector: { ...VECTOR, format, mcs } });
    pass(2000);
    assert.equal(aired.pop()!.chains[0], ramp(100 + variant, 1000 * variant));
  }
});

test("a NAV may lie minutes ahead", () => {
  const { radio, fill, pass, outcomes } = bridgeBench();
  fill(0);
  const untilUs = radio.nowUs() + 200_000_000;
  radio.setNav(untilUs);
  radio.arm(0, backoff(2), 1);
  assert.equal([radio.isBusy(), radio.isBusy(true)], [false, true]);
  pass(201_000_000);
  assert.is(outcomes()[0].startUs, untilUs + AIFS_US + 2 * SLOT_US);
});

test("the driver refuses a bridge of protocol 1.0, and takes a later 1.x", () => {
  const withMinor = (minor: number) => {
    const { radio, model } = bridgeBench();
    const [drive, transfer] = [model.drive.bind(model), model.transfer.bind(model)];
    let sent: number[] = [];
    model.drive = (pin, level) => ((sent = []), drive(pin, level));
    model.transfer = (byte) => {
      const answer = transfer(byte);
      return sent.push(byte) === 5 && sent[0] === Op.READ && sent[1] === Reg.VERSION ? minor : answer;
    };
    radio.selfTest();
  };
  assert.throws(() => withMinor(0), /wrong version: the bridge has protocol 1.0, and this driver needs 1.1/);
  withMinor(7);
});

test("a frame that follows another buffer waits for it", () => {
  const { radio, fill, hear, pass, outcomes } = bridgeBench();
  fill(0, 1);
  hear();
  radio.arm(0, backoff(4), 1);
  radio.arm(1, { kind: "follow", gapUs: SIFS_US, afterSlot: 0 }, 2);
  pass(5000);
  const [first, second] = outcomes();
  assert.equal([first.id, second.status, second.startUs - first.endUs], [1, "sent", SIFS_US]);
});

test("nothing is received while transmitting", () => {
  const { radio, fill, hear, pass } = bridgeBench();
  fill(0);
  hear({ mpdus: dataTo("ffffffffffff") });
  radio.arm(0, { kind: "now" }, 1);
  pass(1000);
  assert.is(radio.nextFrame(), undefined);
});

test("a retune cuts the frame that is playing", () => {
  const { radio, fill, pass, outcomes, aired } = bridgeBench();
  fill(0);
  radio.arm(0, { kind: "now" }, 1);
  pass(30);
  radio.tune(903_000);
  assert.equal([outcomes()[0].status, aired[0].complete, radio.isLocked()], ["unlocked", false, false]);
});

test("the alarm counts in the divided clock", () => {
  const { radio, pass, hardware } = bridgeBench();
  radio.setClockDivisor(32);
  radio.setAlarm(radio.nowUs() + 100);
  const interrupts = () => hardware.events.filter(({ kind }) => kind === "pin").length;
  pass(32 * 98);
  assert.is(interrupts(), 0);
  pass(32 * 3);
  assert.is(interrupts(), 1);
});

test.run();
