// HE PPDUs as users describe them: defaults, units, and answers to captured Trigger frames.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "../../host-tools/files/hex.js";
import { readPcap } from "../../host-tools/pcap/index.js";
import { checkPpduSpec, resolvePpdu } from "../../host-tools/ppdu/index.js";
import { buildTrigger, parseTrigger, TRIGGER_TYPE } from "../../src/frames/trigger.js";
import { type HeLayout, type HeMuVector, type HeTbVector } from "../../src/phy/he/index.js";
import { shared, sharedPath, testWith } from "../support/needs.js";

const layoutOf = (spec: object): HeLayout => resolvePpdu(checkPpduSpec(spec)).layout as HeLayout;
const usersOf = (spec: object) => (layoutOf({ format: "he-mu", ...spec }).vector as HeMuVector).users;
const answerOf = (spec: object) => layoutOf({ format: "he-tb", psdu: "00", ...spec }).vector as HeTbVector;

test("each format needs only a payload, and GI and HE-LTF size follow each other", () => {
  const pairOf = (spec: object): number[] => {
    const { frame } = layoutOf({ length: 100, ...spec });
    return [frame.ltf, frame.giNs];
  };
  for (const format of ["he-su", "he-er", "he-mu"]) assert.equal(pairOf({ format }), [2, 800]);
  assert.equal(pairOf({ format: "he-tb", ru: 106, mcs: 3 }), [2, 1600]);
  assert.equal(pairOf({ format: "he-su", gi: 3.2 }), [4, 3200]);
  assert.equal(pairOf({ format: "he-su", ltf: 4 }), [4, 3200]);
  assert.equal(pairOf({ format: "he-tb", ltf: 1 }), [1, 1600]);
});

test("an SU PPDU takes the ru that fills its channel, and no other", () => {
  const spec = { format: "he-su", bw: 40, length: 100 } as const;
  assert.equal(resolvePpdu({ ...spec, ru: 484 }).vector, resolvePpdu(spec).vector);
  assert.throws(() => resolvePpdu({ ...spec, ru: 242 }), /ru is 242; he-su fills the channel's 484 tones/);
});

test("80+80 MHz has two chains at 80 Msps", () => {
  const { chains, sampleRateKsps } = layoutOf({ format: "he-su", bw: "80+80", length: 100 });
  assert.equal([chains, sampleRateKsps], [2, 80000]);
});

test("users take the PPDU's keys as defaults, and the lowest free RU", () => {
  const users = usersOf({
    mcs: 5,
    length: 50,
    users: [{ ru: 52, boostDb: 6 }, { ru: 106, index: 1, mcs: 1 }, { ru: 26 }],
  });
  assert.equal(
    users.map(({ staId, ru, mcs, boostQ12 }) => [staId, ru.tones, ru.index, mcs, boostQ12]),
    [
      [1, 52, 3, 5, 8173],
      [2, 106, 1, 1, undefined],
      [3, 26, 5, 5, undefined],
    ],
  );
});

test("an unassigned RU and an NDP take no payload", () => {
  const users = [
    { ru: 106, length: 50 },
    { ru: 106, staId: 2046 },
  ];
  assert.equal(
    layoutOf({ format: "he-mu", users }).users.map(({ psduBytes }) => psduBytes > 0),
    [true, false],
  );
  assert.is(layoutOf({ format: "he-su", sounding: true }).dataSymbols, 0);
  assert.is(layoutOf({ format: "he-tb", bw: 40, toneSet: 20 }).durationNs, 72000);
  assert.throws(() => layoutOf({ format: "he-su", sounding: true, length: 50 }), /length is given, but an NDP/);
});

/** The TB PPDU of each station that a capture's Trigger frames name, with the UL Length that it was told. */
function* answersTo(name: string, skipped: number[] = []): Generator<[HeLayout, number]> {
  for (const { frame, number } of readPcap(sharedPath("vectors", "frames", `${name}.pcap`))) {
    const trigger = parseTrigger(frame);
    if (!trigger || skipped.includes(number)) continue;
    for (const { aid } of trigger.users) {
      yield [layoutOf({ format: "he-tb", trigger: toHex(frame), staId: aid, psdu: "00" }), trigger.common.ulLength];
    }
  }
}

testWith(shared)("the answers to captured Trigger frames last exactly as long as UL Length says", () => {
  const real = [...answersTo("real-he-trigger"), ...answersTo("real-he-sounding")];
  // Frame 23 of ns-3's asks for four streams on one HE-LTF symbol, and frame 25 is an MU-RTS.
  const answers = [...real, ...answersTo("ns3-he", [23, 25])];
  assert.equal([real.length, answers.length], [42, 68]);
  for (const [layout, ulLength] of answers) assert.is(3 * Math.ceil((layout.durationNs - 20000) / 4000) - 5, ulLength);
  // Any slip in the preamble's duration would leave something other than the 16 µs that goes with padding factor 4.
  for (const [{ peUs, extent }] of real) assert.equal([peUs, extent.paddingFactor], [16, 4]);
  assert.throws(() => [...answersTo("ns3-he")], /ltfSymbols is 1/);
  assert.throws(() => [...answersTo("ns3-he", [23])], /MU-RTS/);
});

const ADDRESS = new Uint8Array(6);
const COMMON = {
  ulLength: 301,
  ulBw: 3,
  giAndLtf: 2,
  ltfSymbols: 5,
  doppler: 1,
  preFecPadding: 2,
  spatialReuse: 0x1234,
};
const basic = toHex(
  buildTrigger(ADDRESS, ADDRESS, 0, {
    common: COMMON,
    users: [
      { aid: 7, ruAllocation: 2 * 62 + 1, mcs: 9, ldpc: 1, streamsMinus1: 1 },
      { aid: 0, ruAllocation: 2 * 4, startStream: 2 },
    ],
  }),
);

test("a Trigger frame decides everything but the payload and the station's own settings", () => {
  const { ru, mcs, nss, coding, ltf, midamble, spatialReuse, bssColor, timing } = answerOf({
    trigger: basic,
    staId: 7,
    bssColor: 9,
  });
  assert.equal(
    [ru, mcs, nss, coding, ltf, midamble, spatialReuse, bssColor],
    [{ tones: 242, index: 6 }, 9, 2, "ldpc", 4, 20, 0x1234, 9],
  );
  assert.equal(timing, {
    ulLength: 301,
    ltfSymbols: 2,
    paddingFactor: 2,
    ldpcExtraSegment: false,
    peDisambiguity: false,
  });
  assert.is(answerOf({ trigger: basic, staId: 7, primary: 5 }).ru.index, 2);
  assert.throws(() => answerOf({ trigger: basic, staId: 7, mcs: 1 }), /mcs is given, but the Trigger frame decides/);
  assert.throws(() => answerOf({ trigger: basic }), /staId is missing; the Trigger frame names 7, 0/);
  assert.throws(() => answerOf({ trigger: "d400" }), /not a whole Trigger frame/);
});

test("a random-access station picks one of the RUs on offer", () => {
  assert.equal(answerOf({ trigger: basic, staId: 0, index: 7 }).ru, { tones: 26, index: 7 });
  assert.throws(() => answerOf({ trigger: basic, staId: 0, index: 8 }), /only 5 to 7/);
});

test("an NFRP Trigger frame is answered by a feedback NDP", () => {
  const trigger = toHex(
    buildTrigger(ADDRESS, ADDRESS, 0, { common: { type: TRIGGER_TYPE.nfrp }, polls: [{ startingAid: 10 }] }),
  );
  assert.equal(answerOf({ trigger, staId: 12, feedbackStatus: 0, psdu: undefined }).feedback, {
    toneSet: 3,
    status: 0,
  });
});

test.run();
