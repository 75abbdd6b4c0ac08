import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate, type ScenarioInput } from "../../host-tools/sim/index.js";
import { KIND, localAddress } from "../../src/frames/index.js";
import { hostilePpdu } from "../../host-tools/hil/hostile-frames.js";
import { seededRandom } from "../../host-tools/hil/wire.js";
import { frameOf, network, ofKind, traced } from "../sim/support.js";

for (const phy of ["he", "s1g"] as const) {
  test(`${phy}: beacons go at multiples of the interval, and a station's TSF follows them to the microsecond`, async () => {
    const { simulation, ap, stations, ppdus } = await network({ phy, clockStartUs: 123_456_789, stations: [{}] });
    ap.link.act(() => ap.node.mac.tsf.set({ high: 7, low: -1_024_000 }, ap.node.mac.nowUs));
    simulation.advance(2);
    const nowUs = simulation.medium.clockUs();
    assert.equal(stations[0].node.mac.tsf.at(nowUs), ap.node.mac.tsf.at(nowUs));
    assert.is(ap.node.mac.tsf.at(nowUs).high, 8);
    const starts = ofKind(ppdus, phy === "he" ? KIND.beacon : KIND.s1gBeacon)
      .map(({ startUs }) => startUs)
      .slice(1);
    assert.ok(starts.length >= 18 && starts.every((startUs, index) => startUs - starts[0] === 102_400 * index));
  });

  test(`${phy}: no frame from the air makes a MAC throw or outgrow its limits`, async () => {
    const { simulation, ap, stations } = await network({ phy, stations: [{ count: 2, powerSave: true }] });
    const limits = { peers: 8, managementFrames: 8, queueBytes: 20_000 };
    const random = seededRandom(3);
    for (const [{ link, node }, others] of [
      [ap, stations],
      [stations[0], [ap]],
    ] as const) {
      const { mac } = node;
      Object.assign(mac.settings.limits, limits);
      mac.events.onPacket = undefined;
      const senders = [...others.map((other) => other.link.settings.address), localAddress(99)];
      const target = { address: link.settings.address, ssid: "phyxs-0", senders, isAp: node.role === "ap" };
      for (let left = process.env.PHYXS_EXHAUSTIVE ? 300_000 : 10_000; left > 0; left--) {
        const mpdus = hostilePpdu(target, random);
        const endUs = simulation.medium.clockUs();
        const vector = {
          format: phy === "he" ? "he-su" : "s1g",
          bwMhz: 1,
          mcs: left % 13,
          aggregated: mpdus.length > 1,
          staId: 0,
          scrambler: 1,
        } as const;
        const reception = {
          startUs: endUs,
          endUs,
          rssiDbm: -50,
          mpdus,
          vector,
          responseIndication: left & 3,
          ndp: undefined,
        };
        if (!link.isBusy() && !link.dozing) link.act(() => mac.onReceive(reception));
        simulation.advance(phy === "he" ? 0.0003 : 0.003);
        assert.ok(mac.peers.size <= limits.peers && mac.management.length <= limits.managementFrames);
      }
      assert.ok(mac.counters.malformed > 10, `${mac.counters.malformed} malformed`);
    }
  });
}

test("a silent station is disassociated after the max idle period, and one that keeps alive is not", async () => {
  const scenario: ScenarioInput = { phy: "s1g", ap: { maxIdleSeconds: 20 }, stations: [{ count: 2, powerSave: true }] };
  const { simulation, ap, stations } = await network(scenario);
  const { peers } = ap.node.mac;
  stations[1].node.mac.add({ name: "application", mayTransmit: () => false });
  simulation.advance(20);
  assert.is(peers.size, 2);
  simulation.advance(12);
  assert.equal(
    [...peers.all()].map(({ aid }) => aid),
    [1],
  );
  simulation.advance(200);
  assert.is(peers.withAid(1)?.address.join(), stations[0].link.settings.address.join());
});

test("a station that its access point has forgotten, or has lost, joins again", async () => {
  const { simulation, ap, stations } = await network({ phy: "s1g", stations: [{}] });
  const [{ link, node }] = stations;
  const { mac } = ap.node;
  ap.link.act(() => mac.removePeer(mac.peers.withAid(1)!, "forgotten"));
  link.act(() => node.mac.send({ destination: mac.settings.address, payload: new Uint8Array(8) }));
  simulation.advance(1);
  assert.is(mac.peers.size, 1);
  ap.link.act(() => (ap.node.ap.beacons.stop(), ap.link.doze(true)));
  simulation.advance(55);
  assert.is(node.station.state, "scanning");
  ap.link.act(() => ap.link.doze(false));
  simulation.advance(2);
  assert.is(node.station.state, "associated");
});

test("an idle station joins again when its access point restarts, by the TSF's step or a Deauthentication to all", async () => {
  const { simulation, ap } = await network({ phy: "s1g", stations: [{}] });
  const { mac } = ap.node;
  const signs = [() => mac.tsf.set({ high: 0, low: 0 }, mac.nowUs), () => ap.node.ap.deauthenticateAll()];
  for (const sign of signs) {
    ap.link.act(() => mac.removePeer(mac.peers.withAid(1)!, "forgotten"));
    simulation.advance(2);
    assert.is(mac.peers.size, 0);
    ap.link.act(sign);
    simulation.advance(0.5);
    assert.is(mac.peers.size, 1);
  }
});

test("so does a dozing one, wherever the new TSF puts the beacons", async () => {
  const { simulation, ap, stations } = await network({ phy: "s1g", stations: [{ powerSave: true }] });
  const { mac } = ap.node;
  for (let low = 0; low < 102_400; low += 10_000) {
    simulation.advance(1);
    assert.ok(stations[0].node.power.agreed);
    ap.link.act(() => {
      mac.removePeer(mac.peers.withAid(1)!, "forgotten");
      mac.tsf.set({ high: 0, low }, mac.nowUs);
      ap.node.ap.beacons.start();
    });
    simulation.advance(1);
    assert.is(mac.peers.size, 1, `from TSF ${low}`);
  }
});

test("if the TSF runs on, one frame of its own is enough for a dozing station", async () => {
  const { simulation, ap, stations } = await network({ phy: "s1g", stations: [{ powerSave: true }] });
  const [{ mac }, { link, node }] = [ap.node, stations[0]];
  for (let step = 0; step < 8; step++) {
    simulation.advance(1.013);
    ap.link.act(() => mac.removePeer(mac.peers.withAid(1)!, "forgotten"));
    link.act(() => node.mac.management.sendNull(mac.settings.address));
    simulation.advance(0.5);
    assert.is(mac.peers.size, 1, `step ${step}`);
  }
});

test("a full access point refuses a station, which learns why", async () => {
  const { simulation, ap, stations } = await network({ phy: "he", stations: [{ count: 2 }] });
  Object.assign(ap.node.mac.settings.limits, { peers: 1 });
  const [{ link, node }] = stations;
  link.act(() => node.station.leave());
  simulation.advance(0.1);
  link.act(() => node.station.join());
  simulation.advance(1);
  assert.equal([ap.node.mac.peers.size, node.station.refusal], [1, 17]);
});

test("power save, a longer listen interval, TWT and NDP paging each cut the time awake, and lose nothing", async () => {
  const twt = { intervalUs: 4_000_000, durationUs: 12_000 };
  const ways = [
    {},
    { powerSave: true },
    { powerSave: true, listenInterval: 3 },
    { twt },
    { twt: { ...twt, paging: true } },
  ];
  const stations = ways.map((way) => ({ mcs: 2, ...way, traffic: { direction: "down" as const, perSecond: 0.1 } }));
  const result = await simulate({ phy: "s1g", seconds: 200, stations });
  result.stations.forEach(({ awake, offered, delivered, dropped }, index) => {
    assert.ok(index === 0 ? awake === 1 : awake < 0.8 * result.stations[index - 1].awake, `way ${index}: ${awake}`);
    assert.ok(offered > 10 && delivered >= offered - 1 && dropped === 0);
  });
});

test("with NDP control a dozing station's polls and all acknowledgements of data are NDPs", async () => {
  const traffic = [{ direction: "down" as const, perSecond: 5 }, { perSecond: 60 }];
  const { result, ppdus } = await traced({
    phy: "s1g",
    seconds: 3,
    ndpControl: true,
    stations: [{ mcs: 2, powerSave: true, rtsThreshold: 200, traffic }],
  });
  const types = new Set(ppdus.map(({ vector }) => (vector.format === "s1g" ? vector.ndp?.type : undefined)));
  assert.equal([...types].filter(Boolean).sort(), ["ack", "block-ack", "cts", "ps-poll", "ps-poll-ack"]);
  assert.not(
    ppdus.some((ppdu) => [KIND.ack, KIND.cts, KIND.psPoll, KIND.blockAck].includes(frameOf(ppdu)?.[0] as never)),
  );
  assert.is(result.dropped, 0);
});

test.run();
