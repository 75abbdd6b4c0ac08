// What goes on the air, in which order, for each multi-user feature; and what the feature gains.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate, simulationPackets, type TracedPpdu } from "../../host-tools/sim/index.js";
import type { ScenarioInput } from "../../host-tools/sim/scenario.js";
import { KIND, htControlOf, parseAControl, parseBlockAck, parseTrigger } from "../../src/frames/index.js";
import { Groupcast } from "../../src/mac/he/groupcast.js";
import { testWith, tool } from "../support/needs.js";
import { captureOf, dissect, faults } from "../support/tshark.js";
import { example, figure, framesIn, run, story, traced } from "./support.js";

const BRIEF = { seconds: 0.02, warmupSeconds: 0.03 };
/** The PPDUs of each test that Wireshark is then shown. */
const samples: TracedPpdu[] = [];

async function expectStory(scenario: ScenarioInput, expected: string) {
  const result = await run(scenario);
  const told = story(result.air);
  assert.ok(told.includes(expected), told.slice(0, 600));
  assert.equal([result.duplicates, result.reordered], [0, 0]);
  samples.push(...result.all.slice(0, 12), ...result.air.slice(0, 60));
  return result;
}

const controlsIn = (ppdus: readonly TracedPpdu[], kind: number) =>
  framesIn(ppdus, kind).flatMap((frame) => parseAControl(htControlOf(frame) ?? 0));

const DOWNLINK = {
  "trigger": "| 9×he-mu[basic+qosData] 9×he-tb[blockAck] |",
  "trs": "| 9×he-mu[qosData] 9×he-tb[blockAck] |",
  "mu-bar": "| 9×he-mu[qosData] non-ht[muBar] 9×he-tb[blockAck] |",
  "sequential": `| 9×he-mu[qosData] non-ht[blockAck] ${"non-ht[blockAckRequest] non-ht[blockAck] ".repeat(8)}|`,
};
for (const [style, expected] of Object.entries(DOWNLINK)) {
  test(`downlink OFDMA is acknowledged by "${style}" with no retries`, async () => {
    const { counters } = await expectStory(
      example("acknowledgement", { ...BRIEF, "ap.he.downlinkAck": style }),
      expected,
    );
    assert.ok(counters.acknowledged > 100);
    assert.is(counters.retries, 0);
  });
}

test("uplink OFDMA is acknowledged by one Multi-STA BlockAck, or by an MU PPDU", async () => {
  const settings = { ...BRIEF, "ap.scheduler": "round-robin", "stations.0.count": 9 };
  await expectStory(example("dense", settings), "| non-ht[basic] 9×he-tb[qosData] non-ht[multiSta] |");
  const scenario = example("dense", { ...settings, "ap.he": { uplinkAck: "ofdma" } });
  await expectStory(scenario, "| non-ht[basic] 9×he-tb[qosData] 9×he-mu[ack] |");
});

test("in a cascade each PPDU acknowledges the one before and carries data, which raises throughput", async () => {
  const round = "9×he-mu[ack+basic+qosData] 9×he-tb[ack+qosData] ";
  const cascade = await expectStory(example("cascade", BRIEF), round.repeat(3));
  const plain = await simulate(example("cascade", { ...BRIEF, "ap.he.cascading": false }));
  assert.ok(
    cascade.throughputMbps > 1.02 * plain.throughputMbps,
    `${cascade.throughputMbps} against ${plain.throughputMbps}`,
  );
  assert.is(cascade.counters.retries, 0);
});

test("uplink MU-MIMO puts four stations on the whole channel, each on its own stream", async () => {
  const settings = { seconds: 0.06, warmupSeconds: 0.06 };
  const four = await expectStory(example("uplink-mimo", settings), "non-ht[basic] 4×he-tb[qosData] non-ht[multiSta]");
  const { users, common } = framesIn(four.air, KIND.trigger)
    .map((frame) => parseTrigger(frame)!)
    .find((each) => each.users.length === 4)!;
  assert.equal(
    users.map(({ ruAllocation, startStream }) => [ruAllocation, startStream]),
    [0, 1, 2, 3].map((stream) => [122, stream]),
  );
  assert.is(common.ltfSymbols, 2);
  assert.ok(
    four.throughputMbps >
      3 * (await simulate(example("uplink-mimo", { ...settings, "ap.he.antennas": 1 }))).throughputMbps,
  );
});

test("downlink MU-MIMO steers to sounded stations, which acknowledge on streams of their own", async () => {
  const { air } = await expectStory(
    {
      ...{ phy: "he", seconds: 0.03, warmupSeconds: 0.06, channel: { fading: { delaySpreadNs: 30, dopplerHz: 0 } } },
      ap: { he: { antennas: 4, sounding: { feedback: "mu", intervalMs: 50 } } },
      stations: [{ count: 2, distanceM: 8, traffic: { direction: "down", bytes: 1500 } }],
    },
    "2×he-mu[basic+qosData] 2×he-tb[blockAck]",
  );
  const steered = air.flatMap(({ vector }) => (vector.format === "he-mu" ? [vector.users] : []));
  assert.ok(steered.some((users) => users.every(({ ru, steering }) => ru.tones === 242 && steering?.[0].length === 4)));
});

test("MU-RTS draws one CTS from all its stations, which silences a neighbor that the access point cannot reach", async () => {
  const settings = { seconds: 0.2, warmupSeconds: 0.05 };
  const guarded = await expectStory(
    example("protection", settings),
    "non-ht[muRts] 4×non-ht[cts] 4×he-mu[basic+qosData] 4×he-tb[blockAck]",
  );
  const bare = await simulate(example("protection", { ...settings, "ap.he.muRts": false }));
  assert.ok(
    bare.counters.retries > 1.5 * guarded.counters.retries,
    `${bare.counters.retries} against ${guarded.counters.retries}`,
  );
  assert.ok(guarded.throughputMbps > bare.throughputMbps);
});

test("stations protect exchanges that reach the access point's RTS threshold, and no shorter ones", async () => {
  const settings = { seconds: 0.2, warmupSeconds: 0.02 };
  const told = await expectStory(
    example("rts-threshold", settings),
    "| non-ht[rts] non-ht[cts] he-su[qosData] non-ht[ack] |",
  );
  const untold = await run(example("rts-threshold", { ...settings, "ap.he.stationRtsThresholdUs": 1024 }));
  assert.is(framesIn(untold.all, KIND.rts).length, 0);
  assert.ok(told.throughputMbps > 1.5 * untold.throughputMbps);
});

test("a multi-TID A-MPDU carries several categories each way, and its Multi-STA BlockAck names each TID", async () => {
  for (const direction of ["down", "up"] as const) {
    const second = direction === "up" ? ({ ac: "vi", perSecond: 500 } as const) : ({ ac: "bk" } as const);
    const traffic = [
      { direction, bytes: 100 },
      { direction, bytes: 100, ...second },
    ];
    const stations = [{ count: 4, mcs: 7, queuePackets: direction === "up" ? 100 : 2, traffic }];
    const scenario: ScenarioInput = {
      phy: "he",
      ...BRIEF,
      ap: { scheduler: "round-robin", queuePackets: 2 },
      stations,
    };
    const { air } = await expectStory(
      scenario,
      direction === "up" ? "4×he-tb[qosData] non-ht[multiSta]" : "4×he-tb[multiSta]",
    );
    const tidsOf = (frames: readonly Uint8Array[]): number =>
      new Set(frames.filter((each) => each[0] === KIND.qosData).map((each) => each[24] & 15)).size;
    assert.ok(
      air.some(({ users }) => users.some(({ mpdus }) => tidsOf(mpdus) === 2)),
      direction,
    );
    const acks = framesIn(air, KIND.blockAck).map((frame) => parseBlockAck(frame)!.records);
    assert.ok(acks.some((records) => records.filter(({ aid }) => aid === records[0].aid).length === 2));
  }
});

test("a station with several queues reports them in a BSR Control, and every queue is then served", async () => {
  const traffic = (["be", "vi"] as const).map((ac) => ({ ac, bytes: 300, perSecond: 400 }));
  const scenario: ScenarioInput = {
    phy: "he",
    seconds: 0.1,
    aggregation: false,
    ap: { scheduler: "round-robin" },
    stations: [{ count: 4, mcs: 7, traffic }],
  };
  const { air, categories } = await expectStory(scenario, "non-ht[bsrp]");
  const reports = [...controlsIn(air, KIND.qosNull), ...controlsIn(air, KIND.qosData)].filter(
    (control) => control.id === "bsr",
  );
  assert.ok(reports.length > 0);
  assert.ok(
    reports.every((bsr) => bsr.aciBitmap === 0b0101 && bsr.aciHigh === 2 && bsr.queueSizeAll > bsr.queueSizeHigh),
  );
  for (const ac of ["be", "vi"] as const) assert.ok(categories[ac]!.delivered > 0.85 * categories[ac]!.offered);
});

test("silenced stations never contend, and BSRP or NFRP finds their packets; NFRP in less airtime", async () => {
  const settings = { seconds: 0.195, warmupSeconds: 0 };
  const byNdp = await expectStory(example("polling", settings), "×he-tb[]");
  const byReport = await expectStory(
    example("polling", { ...settings, "ap.he.poll": "bsrp" }),
    "non-ht[bsrp] 9×he-tb[qosNull]",
  );
  for (const { air, delivered, offered, startUs } of [byNdp, byReport]) {
    assert.ok(delivered >= offered && offered > 200, `${delivered} of ${offered}`);
    const later = air.filter((ppdu) => ppdu.startUs > startUs + 140_000);
    assert.ok(later.every(({ from, vector }) => from === 0 || vector.format === "he-tb"));
  }
  assert.ok(byNdp.busy < byReport.busy);
  assert.ok((await simulate(example("polling", { ...settings, "ap.he.poll": "off" }))).delivered < byNdp.delivered / 2);
});

test("a station contends again when its MU EDCA timer has run out", async () => {
  const he = { poll: "off", muEdca: { aifsn: 0, timer8Tu: 7 } };
  const { delivered, latencyUs } = await simulate(
    example("polling", { "seconds": 0.3, "stations.0.count": 4, "ap.he": he }),
  );
  assert.ok(delivered > 80);
  // Nothing polls, so a burst waits for what is left of the 57 ms of the timer.
  assert.ok(latencyUs.p99 > 7000 && latencyUs.p99 < 60_000, `${latencyUs.p99}`);
});

test("bandwidth query reports keep a station off its busy subchannel", async () => {
  const settings = { seconds: 0.11, warmupSeconds: 0.15 };
  const asked = await expectStory(example("subchannels", settings), "non-ht[bqrp] 4×he-tb[qosNull]");
  const bitmaps = controlsIn(asked.air, KIND.qosNull).flatMap((control) =>
    control.id === "bqr" ? [control.availableChannels] : [],
  );
  assert.equal(bitmaps.slice(0, 4).sort(), [1, 1, 3, 3]);
  const blind = await simulate(example("subchannels", { ...settings, "ap.he": {} }));
  assert.ok(asked.stations.every(({ throughputMbps }) => throughputMbps > 20));
  assert.ok(blind.stations[3].throughputMbps < 0.3 * asked.stations[3].throughputMbps);
});

test("groupcast with GCR MU-BAR reaches every member once and in order through 20 % loss", async () => {
  const { simulation, all } = await traced({
    phy: "he",
    frameLoss: 0.2,
    retryLimit: 20,
    stations: [{ count: 13, mcs: 7 }],
  });
  simulation.associate();
  const { link, he, coordinator, node } = simulation.networks[0].ap;
  const group = Uint8Array.of(1, 0, 0x5e, 0, 0, 7);
  const heard = simulation.stations.map(({ node: { mac } }) => {
    const numbers: number[] = [];
    mac.events.onPacket = ({ payload }) => void numbers.push(payload[0]);
    return numbers;
  });
  const groupcast = new Groupcast(coordinator!, group);
  const invited = simulation.stations
    .slice(1)
    .map(({ link: { settings } }) => he!.peerOf(node.mac.peers.find(settings.address))!);
  for (let round = 0; round < 3; round++) {
    link.act(() => invited.forEach((station) => groupcast.members.has(station) || groupcast.invite(station)));
    simulation.advance(0.05);
  }
  assert.is(groupcast.members.size, 12);
  const sent = Array.from({ length: 60 }, (_, number) => number);
  const from = all.length;
  link.act(() => sent.forEach((number) => assert.ok(groupcast.send(new Uint8Array(200).fill(number)))));
  simulation.advance(0.1);
  assert.equal(heard, [[], ...new Array(12).fill(sent)]);
  assert.match(story(all.slice(from)), /he-su\[qosData\] (\| )?non-ht\[gcrMuBar\] \d×he-tb\[blockAck\]/);
  figure("groupcast repeats", node.mac.counters.groupRepeats);
  samples.push(...all.slice(from, from + 30));
});

test("a scenario's group stream loses a fifth of its packets without retries, and none with them", async () => {
  for (const [retries, share] of [[false, 0.8] as const, [true, 1] as const]) {
    const { counters } = await run(example("groupcast", { "seconds": 0.5, "ap.he.groupcast.retries": retries }));
    const reached = counters.groupDelivered / counters.groupOffered / 12;
    figure(`groupcast, retries ${retries}`, reached);
    assert.ok(Math.abs(reached - share) < 0.03, `${reached} of the packets arrived`);
  }
});

testWith(tool("tshark"))("Wireshark reads all these frames cleanly, and finds every Trigger type and control", () => {
  const capture = captureOf(samples.flatMap(simulationPackets("he")));
  assert.equal(faults(capture), []);
  const packets = dissect(capture);
  const seen = (field: string): number[] =>
    [...new Set(packets.flatMap((each) => each.get(field) ?? []).map(Number))].sort((a, b) => a - b);
  assert.equal(
    seen("wlan.trigger.he.trigger_type").filter((type) => type !== 1),
    [0, 2, 3, 4, 5, 6, 7],
  );
  assert.equal(seen("wlan.ba.control.ba_type"), [2, 6, 11]);
  for (const id of [0, 3, 4, 5]) assert.ok(seen("wlan.htc.he.a_control.ctrl_id").includes(id), `control ${id}`);
});

test.run();
