import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate } from "../../host-tools/sim/index.js";
import { toDb } from "../../host-tools/sim/propagation.js";
import { KIND, htControlOf, parseAControl, parseBlockAck, parseTrigger } from "../../src/frames/index.js";
import { example, figure, framesIn, run, story, traced } from "./support.js";

test("with the real encoder and receiver, nine summed TB PPDUs decode and the Multi-STA BlockAck names each", async () => {
  const { air, counters } = await run(example("samples", { seconds: 0.0012 }));
  const at = air.findIndex(
    (_, i) => story(air.slice(i, i + 11)) === "| non-ht[basic] 9×he-tb[qosData] non-ht[multiSta]",
  );
  assert.ok(at >= 0, story(air));
  const answers = air.slice(at + 1, at + 10);
  assert.ok(answers.every(({ received }) => received));
  const { records } = parseBlockAck(air[at + 10].users[0].mpdus[0])!;
  assert.equal(records.map(({ aid }) => aid).sort(), [1, 2, 3, 4, 5, 6, 7, 8, 9]);
  assert.ok(counters.acknowledged >= 9);
});

test("with the real encoder and receiver, MU PPDUs and their acknowledgements by Trigger and by TRS decode", async () => {
  for (const downlinkAck of ["trigger", "trs"]) {
    const settings = {
      "stations.0.count": 4,
      "stations.0.traffic.direction": "down",
      "warmupSeconds": 0,
      "seconds": 0.0015,
    };
    const { air, counters } = await run(example("samples", { ...settings, "ap.he": { downlinkAck } }));
    assert.match(story(air), /4×he-mu\[(basic\+)?qosData\] 4×he-tb\[ack\]/);
    assert.equal([counters.acknowledged >= 8, counters.retries], [true, 0]);
  }
});

/** The fixed point of a saturated station's attempt rate and collision rate (Lanante et al., 2017). */
function analyticSuccess(stations: number, rus: number, eocwMin: number, eocwMax: number): number {
  const triggersAt = (stage: number): number => {
    const window = 2 ** Math.min(eocwMin + stage, eocwMax);
    return (
      Array.from({ length: window }, (_, backoff) => Math.max(1, Math.ceil(backoff / rus))).reduce((a, b) => a + b) /
      window
    );
  };
  let rate = 0.5;
  for (let round = 0; round < 200; round++) {
    const collision = 1 - (1 - rate / rus) ** (stations - 1);
    let triggers = collision ** 7 * triggersAt(7);
    for (let stage = 0; stage < 7; stage++) triggers += (1 - collision) * collision ** stage * triggersAt(stage);
    rate = (rate + 1 / triggers) / 2;
  }
  return ((stations * rate) / rus) * (1 - rate / rus) ** (stations - 1);
}

test("the share of random-access RUs that succeed is within 0.02 of the analytic one", async () => {
  for (const [count, eocwMin, eocwMax] of [
    [4, 0, 0],
    [20, 0, 0],
    [20, 3, 5],
    [40, 5, 7],
  ]) {
    const window = { "ap.he.randomAccess.eocwMin": eocwMin, "ap.he.randomAccess.eocwMax": eocwMax };
    const times = process.env.PHYXS_EXHAUSTIVE ? {} : { seconds: 0.15, warmupSeconds: 0.02 };
    const { counters, delivered } = await simulate(
      example("random-access", { ...times, ...window, "stations.0.count": count }),
    );
    const [measured, expected] = [
      counters.randomRusWon / counters.randomRusOffered,
      analyticSuccess(count, 9, eocwMin, eocwMax),
    ];
    figure(`random access, ${count} stations, ${eocwMin} to ${eocwMax}`, { measured, expected });
    assert.ok(Math.abs(measured - expected) < 0.02, `${count} stations: ${measured}, not ${expected}`);
    assert.ok(Math.abs(delivered - counters.randomRusWon) <= 9);
  }
});

/** For each station in its latest TB PPDU. */
async function powers(settings: Record<string, unknown>) {
  const { simulation, all } = await traced(example("power", { seconds: 0.01, warmupSeconds: 0.03, ...settings }));
  simulation.run();
  return simulation.stations.map(({ link }) => {
    const { powerDbm, users } = all
      .filter(({ from, vector }) => from === link.index && vector.format === "he-tb")
      .at(-1)!;
    const [uph] = parseAControl(htControlOf(users[0].mpdus[0])!);
    assert.is(uph.id, "uph");
    const receivedDbm = powerDbm + toDb(simulation.medium.propagation.gain(link.index, 0));
    return {
      powerDbm: Math.round(powerDbm),
      receivedDbm,
      ...(uph.id === "uph" ? uph : { headroomDb: -1, minPower: -1 }),
    };
  });
}

const spreadDb = (all: { receivedDbm: number }[]): number =>
  Math.max(...all.map(({ receivedDbm }) => receivedDbm)) - Math.min(...all.map(({ receivedDbm }) => receivedDbm));

test("pre-correction brings TB PPDUs from 3 to 27 m within 1 dB of each other, and reports the headroom", async () => {
  const [corrected, plain] = [await powers({}), await powers({ "ap.he.targetRssiDbm": "max" })];
  figure(
    "received dBm",
    ...[corrected, plain].map((all) => all.map(({ receivedDbm }) => receivedDbm.toFixed(1)).join(" ")),
  );
  assert.ok(spreadDb(corrected) <= 1);
  assert.ok(spreadDb(plain) > 28);
  assert.ok([...corrected, ...plain].every(({ powerDbm, headroomDb }) => powerDbm + headroomDb === 16));
});

test("pre-correction stops at a station's lowest and highest power, and says so", async () => {
  const all = await powers({ "ap.he.targetRssiDbm": -65, "stations.0.he.minPowerDbm": 5 });
  assert.equal([all[0].powerDbm, all[0].minPower], [5, 1]);
  assert.ok(Math.abs(all[2].receivedDbm + 65) <= 0.5 && all[2].minPower === 0);
  assert.equal([all[8].powerDbm, all[8].headroomDb], [16, 0]);
});

test("a Trigger is padded for the slowest station that it names", async () => {
  for (const [triggerPaddingUs, bytes] of [
    [0, 0],
    [8, 24],
    [16, 48],
  ]) {
    const settings = {
      "seconds": 0.003,
      "warmupSeconds": 0.01,
      "stations.0.count": 4,
      "stations.0.he": { triggerPaddingUs },
    };
    const triggers = framesIn((await run(example("dense", settings))).air, KIND.trigger);
    // At 24 Mbit/s a microsecond is three bytes.
    assert.equal([...new Set(triggers.map((frame) => parseTrigger(frame)!.padding.length))], [bytes]);
  }
});

test("a station whose NAV a neighbor has set ignores a Trigger that requires carrier sense, but acknowledges", async () => {
  const settings = {
    "seconds": 0.2,
    "warmupSeconds": 0.02,
    "ap.he.muRts": false,
    "neighbors.0.ap.rtsThreshold": 0,
    "neighbors.0.stations.0.mcs": 0,
  };
  const up = await run(
    example("protection", { ...settings, "stations.0.traffic": { direction: "up", bytes: 100 }, "aggregation": false }),
  );
  assert.ok(up.counters.triggersBusy > 0);
  assert.ok(
    framesIn(up.air, KIND.trigger).every(
      (frame) => parseTrigger(frame)!.common.csRequired === +(parseTrigger(frame)!.common.ulLength > 76),
    ),
  );
  const down = await run(example("protection", { ...settings, "stations.0.traffic.bytes": 100, "aggregation": false }));
  assert.ok(down.counters.acknowledged > 0);
  assert.is(down.counters.triggersBusy, 0);
});

test("no MCS above a station's capabilities goes either way, and its packet extension is kept", async () => {
  const traffic = [{ direction: "up" as const }, { direction: "down" as const }];
  const stations = [
    { count: 2, traffic, he: { maxMcs: 7 as const, nominalPaddingUs: 16 as const } },
    { count: 2, traffic },
  ];
  const { air } = await run({ phy: "he", seconds: 0.02, warmupSeconds: 0.03, aggregation: false, stations });
  const highest = [0, 0, 0, 0, 0];
  for (const { from, users, vector } of air) {
    const parts =
      vector.format === "he-mu" ? vector.users : vector.format === "he-su" || vector.format === "he-tb" ? [vector] : [];
    parts.forEach(({ mcs, nominalPaddingUs = 0 }, i) => {
      const node = from || users[i].to;
      highest[node] = Math.max(highest[node], mcs);
      if (from === 0) assert.is(nominalPaddingUs, node <= 2 ? 16 : 0);
    });
  }
  assert.equal(highest.slice(1), [7, 7, 11, 11]);
});

test.run();
