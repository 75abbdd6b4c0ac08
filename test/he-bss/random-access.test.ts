import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate, type ScenarioInput } from "../../host-tools/sim/index.js";
import { KIND, TRIGGER_TYPE, hasMoreRandomAccess, parseTrigger } from "../../src/frames/index.js";
import { testWith, tool } from "../support/needs.js";
import { atLeast, endOf, example, framesOf, ofKind, readByTshark, run, type Run } from "./support.js";

const INTERVAL_US = 102_400;
const OFFSET_US = 10 * 1024;
const DURATION_US = 16_384;

let cached: Promise<Run> | undefined;
const sensors = () => (cached ??= run(example("random-access-doze", { seconds: (20 * INTERVAL_US) / 1e6 })));
const triggersOf = ({ measured }: Run) =>
  ofKind(measured, KIND.trigger).map((ppdu) => ({ ppdu, ...parseTrigger(framesOf(ppdu)[0])! }));

test("random-access Triggers come only in the announced periods, and all but the last say that more follow", async () => {
  const byPeriod = new Map<number, string>();
  for (const { ppdu, common, users } of triggersOf(await sensors())) {
    assert.ok(ppdu.startUs % INTERVAL_US >= OFFSET_US && endOf(ppdu) % INTERVAL_US <= OFFSET_US + DURATION_US);
    const period = Math.floor(ppdu.startUs / INTERVAL_US);
    byPeriod.set(period, `${byPeriod.get(period) ?? ""}${common.moreTf + Number(hasMoreRandomAccess(users[0]))}`);
  }
  atLeast(byPeriod.size, 20, "the number of periods");
  assert.equal([...new Set([...byPeriod.values()].slice(1, -1))], ["22222220"]);
});

test("dozing stations deliver in TB PPDUs alone, and sleep through most of each period", async () => {
  const { measured, result } = await sensors();
  assert.equal([...new Set(ofKind(measured, KIND.qosData).map(({ vector }) => vector.format))], ["he-tb"]);
  atLeast(result.delivered, 0.9 * result.offered, "what was delivered");
  assert.ok(result.awake < DURATION_US / INTERVAL_US / 10, `awake for ${result.awake}`);
});

test("a station with more than a period can take sleeps after the last Trigger, and still gets its downlink", async () => {
  const traffic = [{ bytes: 80 }, { direction: "down", perSecond: 10 }] as const;
  const stations = [{ mcs: 5, he: { randomAccessDoze: true }, traffic: [...traffic] }];
  const { result, simulation } = await run({ ...example("random-access-doze", { seconds: 2 }), stations });
  for (const { tally } of simulation.stations[0].streams) atLeast(tally.result(1).delivered, 10, "a stream's packets");
  assert.ok(result.awake < DURATION_US / INTERVAL_US / 2, `awake for ${result.awake}`);
});

test("packets that no RU holds go by contention in the end", async () => {
  const stations = [{ he: { randomAccessDoze: true }, traffic: { bytes: 1500, perSecond: 10 } }];
  const { result } = await run({ ...example("random-access-doze", { seconds: 3 }), stations });
  atLeast(result.delivered, 0.7 * result.offered, "what was delivered");
  assert.ok(result.latencyUs.max < 7 * INTERVAL_US);
});

test("without announced periods such a station contends", async () => {
  const stations = [{ he: { randomAccessDoze: true }, traffic: { perSecond: 50 } }];
  const { delivered, offered, latencyUs } = await simulate({ phy: "he", stations });
  assert.ok(delivered >= offered - 1 && offered > 30 && latencyUs.max < 5000);
});

test("buffer reports in random-access RUs bring stations that cannot contend to the scheduler", async () => {
  const schedule = { periodUs: 1_000_000, slots: [{ offsetUs: 0, lengthUs: 1 }] };
  const scenario = (he: object): ScenarioInput => ({
    ...{ phy: "he", seconds: 0.5, aggregation: false },
    ap: { scheduler: "round-robin", he: { poll: "off", ...he } },
    stations: [{ count: 12, mcs: 7, schedule, traffic: { bytes: 1400, perSecond: 40 } }],
  });
  assert.is((await simulate(scenario({}))).delivered, 0);
  const ran = await run(scenario({ randomAccess: { reports: true, intervalUs: 2000 } }));
  atLeast(ran.result.delivered, 0.95 * ran.result.offered, "what was delivered");
  const kinds = triggersOf(ran).map(({ common, users }) => `${common.type} ${users[0].aid === 0}`);
  assert.equal([...new Set(kinds)].sort(), [`${TRIGGER_TYPE.basic} false`, `${TRIGGER_TYPE.bsrp} true`]);
});

test("offers that nobody takes, and that last longer than their interval, leave time for data", async () => {
  const he = { randomAccess: { bytes: 500, mcs: 0, intervalUs: 1000 } };
  const stations = [{ mcs: 7, traffic: { direction: "down", perSecond: 100 } } as const];
  const { delivered, offered } = await simulate({ phy: "he", seconds: 0.5, ap: { he }, stations });
  atLeast(delivered, 0.9 * offered, "what was delivered");
});

test("periods that cannot hold random access are refused", async () => {
  const failure = (he: object, stationKeys = {}) =>
    simulate({ phy: "he", ap: { he }, stations: [{ he: stationKeys }] }).catch((error: Error) => error.message);
  const twtSchedules = [{ intervalTu: 100, durationUs: 256, randomTriggers: 2 }];
  assert.match(await failure({ twtSchedules }), /needs random access to be on/);
  assert.match(await failure({ twtSchedules, randomAccess: {} }), /duration in µs is 256/);
  assert.match(await failure({ twtSchedules, randomAccess: {} }, { twtSchedule: 1 }), /takes no members/);
});

testWith(tool("tshark"))("tshark reads More TF in these Triggers", async () => {
  const { measured } = await sensors();
  const rows = readByTshark(measured, "wlan.trigger.he.user_info.aid12 == 0", "wlan.trigger.he.more_tf");
  assert.equal(rows.sort(), ["0", "1"]);
});

test.run();
