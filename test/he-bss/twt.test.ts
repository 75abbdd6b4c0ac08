import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate, type ScenarioInput } from "../../host-tools/sim/index.js";
import { KIND, parseTrigger } from "../../src/frames/index.js";
import { testWith, tool } from "../support/needs.js";
import { atLeast, endOf, example, near, ofKind, readByTshark, run, type Run } from "./support.js";

const INTERVAL_US = 102_400;
const [AWAKE, INDIVIDUAL, TRIGGERED, BROADCAST, BROADCAST_TRIGGERED] = [0, 1, 2, 3, 4];

let cached: Promise<Run> | undefined;
const fiveGroups = () => (cached ??= run(example("twt", { seconds: (15 * INTERVAL_US) / 1e6, warmupSeconds: 0.3 })));
const groupOf = ({ result }: Run, group: number) => result.stations.filter((station) => station.group === group);
const sentBy = (ran: Run, group: number) =>
  ran.measured.filter(({ from }) => groupOf(ran, group).some(({ node }) => node === from));
const failure = (scenario: ScenarioInput) => simulate(scenario).catch((error: Error) => error.message);

test("under TWT a station is awake for its service periods alone, and its traffic gets through", async () => {
  const ran = await fiveGroups();
  const shares = { [AWAKE]: 1, [INDIVIDUAL]: 0.03, [TRIGGERED]: 0.03, [BROADCAST]: 0.04, [BROADCAST_TRIGGERED]: 0.04 };
  for (const [group, share] of Object.entries(shares)) {
    for (const { awake, delivered, offered, dropped, name } of groupOf(ran, Number(group))) {
      near(awake, share, 0.001, `the awake time of ${name}`);
      atLeast(delivered, 0.8 * offered, `what ${name} delivered`);
      assert.is(dropped, 0);
    }
  }
});

test("a schedule's members send only within its periods", async () => {
  const ran = await fiveGroups();
  for (const [group, offsetUs] of [
    [BROADCAST, 40 * 1024],
    [BROADCAST_TRIGGERED, 44 * 1024],
  ]) {
    const sent = sentBy(ran, group);
    atLeast(sent.length, 30, "the number of PPDUs");
    assert.ok(
      sent.every((ppdu) => ppdu.startUs % INTERVAL_US >= offsetUs && endOf(ppdu) % INTERVAL_US <= offsetUs + 4097),
    );
  }
});

test("packets wait two intervals at most, and in trigger-enabled periods go only in TB PPDUs", async () => {
  const ran = await fiveGroups();
  assert.ok(ran.result.stations.every(({ latencyUs }) => latencyUs.max < 2.1 * INTERVAL_US));
  for (const group of [TRIGGERED, BROADCAST_TRIGGERED]) {
    const formats = ofKind(sentBy(ran, group), KIND.qosData).map(({ vector }) => vector.format);
    assert.equal([...new Set(formats)], ["he-tb"]);
  }
});

test("Triggers in a trigger-enabled period set More TF, so that members not yet named stay awake", async () => {
  const ran = await fiveGroups();
  const inPeriod = ofKind(ran.measured, KIND.trigger).filter(({ startUs }) => (startUs % INTERVAL_US) >> 12 === 11);
  atLeast(inPeriod.length, 15, "the number of Triggers");
  assert.ok(inPeriod.every(({ users }) => users[0].mpdus.every((frame) => parseTrigger(frame)?.common.moreTf !== 0)));
});

test("a schedule for status alone polls its members and leaves their data free", async () => {
  const twtSchedules = [{ intervalTu: 100, durationUs: 1024, trigger: true, statusOnly: true }];
  const stations = [{ count: 2, traffic: { perSecond: 50 }, he: { twtSchedule: 1 } }];
  const { result } = await run({ phy: "he", ap: { he: { twtSchedules } }, stations });
  atLeast(result.counters.twtTriggers, 9, "the number of polls");
  assert.ok(result.latencyUs.max < 5000 && result.awake < 0.05 && result.delivered > 70);
});

test("a member that leaves is served at any time again", async () => {
  const twtSchedules = [{ intervalTu: 100, durationUs: 1024 }];
  const { simulation } = await run({ phy: "he", ap: { he: { twtSchedules } }, stations: [{ he: { twtSchedule: 1 } }] });
  const [{ link, node, features }] = simulation.stations;
  const { agreements } = simulation.networks[0].ap.node.twt;
  assert.is(agreements.size, 1);
  link.act(() => features?.member?.leave());
  simulation.advance(0.01);
  assert.equal([agreements.size, node.twt.agreement], [0, undefined]);
});

test("a station that has agreed its wake TBTTs reads only those beacons", async () => {
  const beaconsRead = async (wakeBeacons: number) =>
    (await run({ phy: "he", seconds: 4.096, stations: [{ he: { wakeBeacons } }] })).result.counters.beacons - 40;
  assert.equal([await beaconsRead(1), await beaconsRead(5)], [40, 8]);
});

test("schedules that cannot be kept are refused", async () => {
  const twtSchedules = [{ intervalTu: 10, durationUs: 1024, trigger: true }];
  assert.is(
    await failure({ phy: "he", ap: { scheduler: "edca", he: { twtSchedules } }, stations: [{}] }),
    "a TWT schedule with Triggers needs a scheduler that triggers, not edca",
  );
  assert.is(
    await failure({ phy: "he", ap: { he: { twtSchedules } }, stations: [{ he: { twtSchedule: 2 } }] }),
    "he.twtSchedule is 2; ap.he.twtSchedules has 1",
  );
});

testWith(tool("tshark"))(
  "tshark reads the individual agreements, and finds nothing malformed in the rest",
  async () => {
    const { all } = await fiveGroups();
    const fields = ["setup_cmd", "trigger", "nom_min_twt_wake_duration", "wake_interval_mantissa", "wake_interval_exp"];
    const rows = readByTshark(
      all.slice(0, 1500),
      "wlan.twt.neg_type == 0 && wlan.twt.requester == 0",
      ...fields.map((name) => `wlan.twt.${name}`),
    );
    assert.equal(rows, ["4 0 12 51200 1", "4 1 12 51200 1"]);
  },
);

test.run();
