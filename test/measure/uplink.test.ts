// TB PPDUs: the unused-tone staircase, and each station's pre-correction against a recorded Trigger frame.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { toHex } from "../../host-tools/files/hex.js";
import { unusedToneLimitsDb } from "../../host-tools/measure/index.js";
import { localAddress } from "../../src/frames/address.js";
import { buildTrigger } from "../../src/frames/trigger.js";
import { join } from "../analyzer/air.js";
import { LEAD_US, mix } from "../analyzer/he-air.js";
import { assertNear, impaired, measured, send, straddle, testOf, type Sent } from "./signals.js";

const EXAMPLE = send({ format: "he-tb", bw: 40, ru: 52, index: 5, mcs: 2, length: 200, oversample: 1 });

test("52-tone RU 5 at 40 MHz and MCS 2 has the limits of the Rohde & Schwarz white paper's example", async () => {
  const limits = (await measured(EXAMPLE)).signals[0].unusedTones!.limit;
  const at = (db: number) => limits.filter(([, limit]) => limit === db).map(([number]) => number);
  assert.equal(
    [at(-15), at(-25), at(-35)],
    [
      [8, 9, 12, 13],
      [6, 7, 14, 15],
      [1, 2, 3, 4, 5, 16, 17, 18],
    ],
  );
});

test("the same example's gain imbalance of 0.04 dB shows in RUs 8 and 9", async () => {
  const { error } = (await measured(await impaired(EXAMPLE, { iqGainDb: 0.04 }))).signals[0].unusedTones!;
  assert.equal(
    error.filter(([, db]) => db > -60).map(([number]) => number),
    [8, 9],
  );
  assertNear(error[7][1], 20 * Math.log10(Math.tanh(0.04 / 17.372)), 0.5);
});

test("each RU covers the 26-tone RUs that the white paper's tables give", () => {
  const starts = {
    52: [1, 3, 6, 8, 10, 12, 15, 17, 20, 22],
    106: [1, 6, 10, 15, 20, 25, 29, 34, 38],
    242: [1, 10, 20, 29, 38, 47, 57, 66],
    484: [1, 20, 38, 57],
    996: [1, 38],
  };
  const widths: Record<string, number> = { 52: 2, 106: 4, 242: 9, 484: 18, 996: 37 };
  for (const [ru, all] of Object.entries(starts)) {
    all.forEach((start, i) => {
      const limits = unusedToneLimitsDb(160, Number(ru), i + 1, -13);
      const covered = Array.from({ length: 74 }, (_, n) => n + 1).filter((number) => !limits.has(number));
      assert.equal([covered[0], covered.length], [start, widths[ru]]);
    });
  }
});

test("the unused-tone error fails just past the first step and just past the floor", async () => {
  const gainFor = (imageDb: number) => 17.372 * Math.atanh(10 ** (imageDb / 20));
  const [, step] = await straddle("unused-tone-error", (past) =>
    impaired(EXAMPLE, { iqGainDb: gainFor(past ? -14.6 : -15.4) }),
  );
  const [, floor] = await straddle("unused-tone-error", (past) => impaired(EXAMPLE, { evmDb: past ? -34.8 : -35.7 }));
  assert.equal([step.limit, floor.limit], [-15, -35]);
});

// The access point sends at 10 dBm and asks for -50 dBm. It is recorded 30 dB down the cable, where that is -20 dBm too.
const FULL_SCALE_DBM = -20 + 18.06;
const TRIGGER = toHex(
  buildTrigger(localAddress(1), localAddress(1), 0, {
    common: { ulLength: 220, giAndLtf: 1, apTxPower: 30 },
    users: [1, 2].map((aid) => ({ aid, ruAllocation: 2 * (52 + aid), mcs: 3, targetRssi: 60 })),
  }),
);

interface Fault {
  lateUs?: number;
  offsetHz?: number;
  gainDb?: number;
}

const ASKING = send({ format: "non-ht", mcs: 2, mpdu: TRIGGER });
const ANSWERS = [1, 2].map((staId) => send({ format: "he-tb", trigger: TRIGGER, staId, length: 100 }));

/** One Trigger frame and its answer for each list of stations' faults. The recorder is 7 kHz off. */
async function exchanges(...rounds: Fault[][]): Promise<Sent> {
  const { sampleRateHz } = ASKING;
  const parts: Float32Array[] = [];
  for (const faults of rounds) {
    const answers = faults.map(async ({ lateUs = 0, offsetHz = 0, gainDb = 0 }, station) => {
      const { chains } = await impaired(ANSWERS[station], { frequencyOffsetHz: offsetHz, gainDb });
      return chains[0].subarray(2 * Math.round(((2 * LEAD_US - 16 - lateUs) * sampleRateHz) / 1e6));
    });
    parts.push(ASKING.chains[0], mix(await Promise.all(answers)));
  }
  return impaired({ chains: [join(...parts)], sampleRateHz }, { frequencyOffsetHz: 7000 });
}

test("our answer to a Trigger frame passes every test of either class", async () => {
  const recording = await exchanges([{}], [{}], [{}]);
  for (const deviceClass of ["a", "b"] as const) {
    const { tests } = await measured(recording, { fullScaleDbm: FULL_SCALE_DBM, deviceClass });
    const own = tests.filter(
      ({ signal, limit, at }) => signal!.startsWith("he-tb") && limit !== null && !at?.includes("STA 2"),
    );
    assert.equal(
      own.map(({ pass }) => pass),
      new Array(deviceClass === "a" ? 10 : 11).fill(true),
      JSON.stringify(own.filter(({ pass }) => !pass)),
    );
  }
});

test("an answer may come 0.4 µs early or late", async () => {
  for (const sign of [1, -1]) {
    const [inside] = await straddle("tb-timing", (past) => exchanges([{}], [{ lateUs: sign * (past ? 0.45 : 0.35) }]));
    assertNear(inside.value, sign * 0.35, 0.02);
  }
});

test("nine answers in ten must be within 350 Hz of the Trigger frame's carrier", async () => {
  await straddle("tb-residual-frequency", (past) => exchanges([{ offsetHz: past ? -360 : -340 }]));
  const tenWith = (bad: number) => Array.from({ length: 10 }, (_, i) => [{ offsetHz: i < bad ? 900 : 100 }]);
  await straddle("tb-residual-frequency", (past) => exchanges(...tenWith(past ? 2 : 1)));
});

test("power must be within 3 dB of the target for class A, and 9 dB for class B", async () => {
  const options = { fullScaleDbm: FULL_SCALE_DBM };
  const [, failed] = await straddle("tb-power", (past) => exchanges([{ gainDb: past ? 3.3 : 2.7 }]), options);
  assert.match(failed.note!, "3 dB of it may be the station's RSSI error");
  await straddle("tb-power", (past) => exchanges([{ gainDb: past ? -9.3 : -8.7 }]), { ...options, deviceClass: "b" });
});

test("class B's power may step 3 dB wrong, which needs no absolute power", async () => {
  const make = (past: boolean) => exchanges([{ gainDb: -5 }], [{ gainDb: past ? -1.7 : -2.3 }]);
  await straddle("tb-relative-power", make, { deviceClass: "b" });
});

test("summed stations are judged one by one", async () => {
  const { tests } = await measured(await exchanges([{ offsetHz: 500 }, { lateUs: 0.6 }]));
  const failed = tests.filter(({ pass }) => pass === false).map(({ name, at }) => `${name} ${at}`);
  assert.equal(failed, ["tb-residual-frequency STA 1 RU 106#1 MCS 3", "tb-timing STA 2 RU 106#2 MCS 3"]);
});

test("a lone answer says what is missing, and can be given it", async () => {
  const lone = await measured(EXAMPLE);
  assert.equal(
    ["tb-timing", "tb-residual-frequency", "tb-power"].map((name) => [
      testOf(lone, name).pass,
      testOf(lone, name).reason,
    ]),
    [
      [null, "the recording does not hold the Trigger frame"],
      [null, "the recording does not hold the Trigger frame"],
      [null, "no absolute power: give --full-scale-dbm"],
    ],
  );
  const told = await measured(EXAMPLE, { triggerOffsetHz: 400, fullScaleDbm: 18.06, expectedDbm: 2 });
  assert.is(testOf(told, "tb-residual-frequency").pass, false);
  assertNear(testOf(told, "tb-power").value, -2, 0.1);
});

test.run();
