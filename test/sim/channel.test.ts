import { test } from "uvu";
import * as assert from "uvu/assert";
import { CURVE_BYTES, FAMILIES, measureLoss } from "../../host-tools/sim/curve-measurement.js";
import { ERROR_CURVES } from "../../host-tools/sim/error-curves.js";
import { survivalOf } from "../../host-tools/sim/error-model.js";
import { simulate, type ScenarioInput } from "../../host-tools/sim/index.js";
import { fromDb } from "../../host-tools/sim/propagation.js";
import { SimRandom } from "../../host-tools/sim/random.js";
import { KIND } from "../../src/frames/index.js";
import { endOf, ofKind, traced } from "./support.js";

const pair = (rtsThreshold?: number, distanceM = 62): ScenarioInput => ({
  phy: "he",
  seconds: 0.5,
  channel: "path-loss",
  stations: [{ count: 2, mcs: 2, distanceM, rtsThreshold, traffic: { bytes: 1400 } }],
});

test("hidden stations collide, and RTS/CTS gives back nearly all that they would have in earshot", async () => {
  const [near, hidden, guarded] = [await traced(pair(undefined, 5)), await traced(pair()), await traced(pair(500))];
  assert.ok(hidden.result.throughputMbps < 0.4 * near.result.throughputMbps);
  assert.ok(guarded.result.throughputMbps > 0.95 * near.result.throughputMbps);
  assert.ok(ofKind(guarded.ppdus, KIND.qosData).every(({ gapUs }) => gapUs < 16.01));
});

test("a station answers the TXOP holder's RTS although that holder's unanswered RTS to another has set its NAV", async () => {
  const stations = [{ count: 4, mcs: 0, traffic: { direction: "down", ac: "vo", bytes: 1400 } } as const];
  for (const [phy, seconds] of [["he", 0.3] as const, ["s1g", 20] as const]) {
    const common = { phy, seconds, frameLoss: 0.1, aggregation: false };
    const { ppdus } = await traced({
      ...common,
      ap: { rtsThreshold: 0, scheduler: phy === "he" ? "edca" : "round-robin" },
      stations,
    });
    const answered = ofKind(ppdus, KIND.cts).length / ofKind(ppdus, KIND.rts).length;
    assert.ok(Math.abs(answered - 0.9) < 0.07, `${phy}: ${answered} of the RTSs were answered`);
  }
});

test("of two PPDUs that start together the much stronger one is received; on the ideal channel neither is", async () => {
  const stations = [2, 20].map((distanceM) => ({ mcs: 2, distanceM, traffic: {} }));
  const collisions = async (channel: "ideal" | "path-loss") => {
    const { ppdus } = await traced({ phy: "he", seconds: 0.2, aggregation: false, channel, stations });
    const overlapped = ofKind(ppdus, KIND.qosData).filter(({ overlapped }) => overlapped);
    assert.ok(overlapped.length > 20);
    return [1, 2].map((node) => overlapped.some(({ from, received }) => from === node && received));
  };
  assert.equal(await collisions("path-loss"), [true, false]);
  assert.equal(await collisions("ideal"), [false, false]);
});

/** The least time that station 2 leaves after a frame of station 1's that it cannot decode and whose reply never comes. */
async function deferralUs(scenario: Partial<ScenarioInput>, distanceM: number) {
  // An HE PPDU would set the NAV from its SIG field, so there the frame is an RTS at 54 Mbit/s.
  const he = scenario.phy === "he";
  const stations = [
    { mcs: 7, position: [distanceM, 0], rtsThreshold: he ? 0 : undefined, traffic: { perSecond: he ? 200 : 20 } },
    { mcs: 0, position: [1, 0], traffic: {} },
  ];
  const { ppdus } = await traced({
    phy: "he",
    seconds: 2,
    aggregation: false,
    channel: "path-loss",
    ...scenario,
    stations,
  });
  const gapsUs = ppdus.flatMap((ppdu, index) => {
    const before = ppdus[index - 1];
    return before?.from === 1 && !before.overlapped && ppdu.from === 2 ? [ppdu.startUs - endOf(before)] : [];
  });
  assert.ok(gapsUs.length > 10);
  return Math.round(Math.min(...gapsUs));
}

test("a frame that cannot be decoded is followed by EIFS, and in S1G by the deferral that its SIG field asks for", async () => {
  assert.is(await deferralUs({ phy: "he", seconds: 0.3, controlMbps: 54 }, 60), 16 + 44 + 43);
  assert.is(await deferralUs({ phy: "s1g" }, 500), 160 + 1000 + 316);
  assert.is(await deferralUs({ phy: "s1g", ndpControl: true }, 500), 160 + 560 + 316);
});

test("rate control comes within 15 % of the best fixed MCS, near and far", async () => {
  for (const distanceM of [3, 14, 30]) {
    const run = async (mcs: number | "auto") => {
      const stations = [{ mcs, distanceM, traffic: { bytes: 1000 } }];
      return (await simulate({ phy: "he", seconds: 0.2, channel: "path-loss", ap: { scheduler: "edca" }, stations }))
        .throughputMbps;
    };
    let best = 0;
    for (let mcs = 0; mcs <= 11; mcs++) best = Math.max(best, await run(mcs));
    const auto = await run("auto");
    assert.ok(auto > 0.85 * best, `at ${distanceM} m: ${auto} of ${best} Mbit/s`);
  }
});

test("the error curves are those of our encoder and receiver as they are now", () => {
  const random = new SimRandom(5);
  for (const [family, vectors] of Object.entries(FAMILIES)) {
    assert.is(ERROR_CURVES[family].length, vectors.length);
    for (const mcs of process.env.PHYXS_EXHAUSTIVE ? vectors.keys() : [2, 7]) {
      let halfDb = -10;
      while (survivalOf(vectors[mcs], 0, fromDb(halfDb), CURVE_BYTES) < 0.5) halfDb += 0.1;
      const [below, above] = [-1, 1].map((offsetDb) => measureLoss(vectors[mcs], halfDb + offsetDb, 16, random));
      assert.ok(
        below > 0.5 && above < 0.5,
        `${family} MCS ${mcs}: ${below} and ${above}; run tools/measure-error-curves.ts`,
      );
    }
  }
});

test("through the real encoder and receiver a marginal link needs about as many retries as the curves say", async () => {
  const stations = [{ mcs: 3, distanceM: 635, traffic: { bytes: 200 } }];
  const run = (fidelity: "frames" | "samples") =>
    simulate({ phy: "s1g", seconds: 1, aggregation: false, channel: "path-loss", fidelity, stations });
  const [curves, samples] = [await run("frames"), await run("samples")];
  const [expected, actual] = [curves, samples].map(({ counters }) => counters.exchangesFailed / counters.exchanges);
  assert.ok(expected > 0.1 && expected < 0.9 && Math.abs(actual - expected) < 0.2, `${actual} against ${expected}`);
  assert.equal([samples.duplicates, samples.reordered], [0, 0]);
});

test("HE A-MPDUs, and S1G's NDPs and short headers, pass through the real encoder and receiver", async () => {
  const common = { fidelity: "samples", warmupSeconds: 0, ap: { scheduler: "edca", beacons: false } } as const;
  const stations = [{ mcs: 5, queuePackets: 6, traffic: { bytes: 300 } }];
  const he = await simulate({ ...common, phy: "he", seconds: 0.004, stations });
  const s1g = await simulate({
    ...common,
    phy: "s1g",
    bw: 2,
    seconds: 0.04,
    ndpControl: true,
    shortHeaders: true,
    stations,
  });
  for (const { delivered, counters } of [he, s1g]) assert.ok(delivered >= 30 && counters.exchangesFailed === 0);
});

test.run();
