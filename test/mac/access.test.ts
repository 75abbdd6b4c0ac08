import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import type { TracedPpdu } from "../../host-tools/sim/index.js";
import { BROADCAST, KIND, buildMpdu, qosOf } from "../../src/frames/index.js";
import { addUs, remainderUs } from "../../src/mac/tsf.js";
import { endOf, frameOf, network, ofKind, traced } from "../sim/support.js";

const tidOf = (ppdu: TracedPpdu) => qosOf(frameOf(ppdu)!) & 15;
const ONE_EXCHANGE = { vi: { txopUs: 0 }, vo: { txopUs: 0 } };

test("alone, each category waits its own AIFS and then every number of slots up to its CWmin", async () => {
  for (const [ac, aifsn, cwMin] of [
    ["bk", 7, 15],
    ["be", 3, 15],
    ["vi", 2, 7],
    ["vo", 2, 3],
  ] as const) {
    const stations = [{ mcs: 7, traffic: { ac } }];
    const { ppdus } = await traced({
      phy: "he",
      seconds: 0.1,
      aggregation: false,
      edca: ONE_EXCHANGE,
      ap: { beacons: false },
      stations,
    });
    const slots = new Set(
      ofKind(ppdus, KIND.qosData).map(({ gapUs }) => Math.round(100 * ((gapUs - 16) / 9 - aifsn)) / 100 + 0),
    );
    assert.equal(
      [...slots].sort((a, b) => a - b),
      Array.from({ length: cwMin + 1 }, (_, slot) => slot),
    );
  }
});

/** The same two counters slot by slot, as 10.23.2 words it: the share of the transmissions that the second gets. */
function shareByTheRules(categories: { aifsn: number; cwMin: number }[]) {
  const draws = fc.sample(fc.noBias(fc.nat(2 ** 20 - 1)), { numRuns: 60_000, seed: 1 });
  const windows = categories.map(({ cwMin }) => cwMin);
  const counters = [0, 0];
  const wins = [0, 0];
  while (draws.length > 2) {
    for (let slot = 0, over = false; !over; slot++) {
      const counting = [0, 1].filter((index) => slot >= categories[index].aifsn);
      const due = counting.filter((index) => counters[index] === 0);
      for (const index of counting) counters[index]--;
      for (const index of due) {
        windows[index] = index === due[0] ? categories[index].cwMin : Math.min(2 * windows[index] + 1, 1023);
        counters[index] = draws.pop()! % (windows[index] + 1);
      }
      over = due.length > 0;
      if (over) wins[due[0]]++;
    }
  }
  return wins[1] / (wins[0] + wins[1]);
}

test("voice and background saturated in one station each keep their AIFS, and share as the rules say", async () => {
  const voice = { aifsn: 2, cwMin: 15, cwMax: 1023, txopUs: 0 };
  const stations = [{ mcs: 7, traffic: [{ ac: "vo" as const }, { ac: "bk" as const }] }];
  const common = { phy: "he", seconds: 2, aggregation: false, retryLimit: 100, ap: { beacons: false } } as const;
  const { result, ppdus } = await traced({ ...common, edca: { vo: voice }, stations });
  for (const [tid, aifsUs] of [
    [6, 34],
    [1, 79],
  ]) {
    const gapsUs = ppdus
      .filter((ppdu) => frameOf(ppdu)?.[0] === KIND.qosData && tidOf(ppdu) === tid)
      .map(({ gapUs }) => gapUs);
    assert.is(Math.round(Math.min(...gapsUs)), aifsUs);
  }
  const [share, expected] = [
    result.categories.bk!.delivered / result.delivered,
    shareByTheRules([voice, { aifsn: 7, cwMin: 15 }]),
  ];
  assert.ok(Math.abs(share - expected) < 0.015, `background has ${share}, not ${expected}`);
  assert.ok(result.counters.internalCollisions > 100 && result.collisions === 0);
});

test("a TXOP is filled with exchanges SIFS apart, up to its limit and no further", async () => {
  const stations = [{ mcs: 4, traffic: { ac: "vi" as const, bytes: 1000 } }];
  const { ppdus } = await traced({ phy: "he", seconds: 0.1, aggregation: false, ap: { beacons: false }, stations });
  const starts = ppdus.flatMap(({ gapUs }, index) => (gapUs > 17 ? [index] : []));
  const lengthsUs = starts.slice(1).map((next, i) => endOf(ppdus[next - 1]) - ppdus[starts[i]].startUs);
  assert.ok(lengthsUs.length > 10 && lengthsUs.every((lengthUs) => lengthUs <= 4096 && lengthUs > 4096 - 300));
});

test("1,000 frames at fixed TSF times are each on time or counted as missed, across the clock's wrap", async () => {
  const { simulation, stations, ppdus } = await network({
    phy: "s1g",
    aggregation: false,
    clockStartUs: 2 ** 31 - 2e6,
    stations: [{ mcs: 4 }],
  });
  const [{ link, node }] = stations;
  const reports: [number, number | undefined][] = [];
  node.mac.events.onScheduled = (_id, plannedUs, actualUs) => reports.push([plannedUs, actualUs]);
  const frame = buildMpdu({ kind: KIND.data, addr1: BROADCAST, addr2: link.settings.address }, 20);
  const transmission = { vector: { format: "s1g", bwMhz: 1, mcs: 7 } as const, users: [[frame]], awaitsReply: false };
  link.act(() => {
    node.timetable.add({ transmission, tsfUs: 1_000_000, count: 1000, everyUs: 5000 });
    // Its own queued traffic is sometimes on the air at those times.
    const destination = node.station.ap!.address;
    simulation.medium.events.once(2e9, () =>
      link.act(() => Array.from({ length: 40 }, () => node.mac.send({ destination, payload: new Uint8Array(100) }))),
    );
  });
  simulation.advance(7);
  assert.equal(
    reports.map(([plannedUs]) => plannedUs),
    Array.from({ length: 1000 }, (_, index) => 1_000_000 + 5000 * index),
  );
  const onTime = reports.filter(([plannedUs, actualUs]) => actualUs === plannedUs).map(([plannedUs]) => plannedUs);
  const { scheduledSent, scheduledMissed } = node.mac.counters;
  assert.equal([scheduledSent, scheduledMissed], [onTime.length, 1000 - onTime.length]);
  assert.ok(scheduledMissed > 0 && scheduledMissed < 40);
  // The access point's TSF began with the run, and the station's follows it.
  assert.equal(
    ofKind(ppdus, KIND.data).map(({ startUs }) => startUs),
    onTime,
  );
});

test("stations with slots of their own start on them, end within them and never collide", async () => {
  const stations = [5000, 25_000].map((offsetUs) => ({
    mcs: 4,
    schedule: { periodUs: 51_200, slots: [{ offsetUs, lengthUs: 15_000 }] },
    traffic: { bytes: 200 },
  }));
  const { result, ppdus } = await traced({ phy: "s1g", seconds: 2, aggregation: false, stations });
  assert.ok(result.collisions === 0 && result.fairness > 0.999 && result.delivered > 300);
  for (const ppdu of ppdus.filter(({ from }) => from > 0)) {
    const intoUs = (ppdu.startUs % 51_200) - stations[ppdu.from - 1].schedule.slots[0].offsetUs;
    assert.ok(ppdu.gapUs === 160 ? intoUs > 0 && intoUs + ppdu.durationUs + 1160 <= 15_000 : intoUs === 0);
  }
});

test("in Europe a station that always has more to send stays under 2.8 % of any hour, and its access point under 10 %", async () => {
  const traffic = (["up", "down"] as const).map((direction) => ({ direction, bytes: 900 }));
  const scenario = { phy: "s1g", region: "EU", seconds: 4000, aggregation: false, ndpControl: true } as const;
  const { all } = await traced({ ...scenario, ap: { beaconIntervalTu: 1000 }, stations: [{ mcs: 0, traffic }] });
  [0.1, 0.028].forEach((limit, node) => {
    const own = all.filter(({ from }) => from === node);
    let [first, usedUs, mostUs] = [0, 0, 0];
    for (const ppdu of own) {
      for (usedUs += ppdu.durationUs; endOf(own[first]) < endOf(ppdu) - 3600e6; first++)
        usedUs -= own[first].durationUs;
      mostUs = Math.max(mostUs, usedUs);
    }
    assert.ok(mostUs <= limit * 3600e6 && mostUs > 0.9 * limit * 3600e6, `node ${node} used ${mostUs / 3600e6}`);
  });
});

test("TSF arithmetic on two halves agrees with BigInt", () => {
  const halves = (value: bigint) => ({
    high: Number(BigInt.asIntN(32, value >> 32n)),
    low: Number(BigInt.asIntN(32, value)),
  });
  const times = fc.bigInt({ min: 2n ** 31n, max: 2n ** 62n });
  const property = fc.property(times, fc.integer(), fc.integer({ min: 1, max: 2 ** 30 }), (time, deltaUs, periodUs) => {
    assert.equal(addUs(halves(time), deltaUs), halves(time + BigInt(deltaUs)));
    assert.is(remainderUs(halves(time), periodUs), Number(time % BigInt(periodUs)));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test.run();
