// One scenario through the simulator and through boards gives the same frames at the same times.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseHex } from "../../host-tools/files/hex.js";
import { AT, FLAG, KIND, hasAddress, localAddress, sequenceOf } from "../../src/frames/index.js";
import { BOARD_LIMITS } from "../../src/control/network/mac-session.js";
import { createNode } from "../../src/mac/create-node.js";
import type { MacNode } from "../../src/mac/node.js";
import { heProfile } from "../../src/mac/profiles/he.js";
import { s1gProfile } from "../../src/mac/profiles/s1g.js";
import type { RadioProfile } from "../../src/mac/radio-profile.js";
import { createScheduler } from "../../src/mac/schedulers/index.js";
import { AC_BE, CATEGORIES, defaultSettings } from "../../src/mac/settings.js";
import { s1gChannels } from "../../src/phy/s1g/index.js";
import { bridgeBoards, simulator, type Aired, type OpenWorld } from "./worlds.js";

const SSID = new TextEncoder().encode("same");
const BURSTS = 5;
const BURST_PACKETS = 6;
/** Every attempt at this MPDU of the first station is lost, and so is every thirteenth MPDU of all. */
const DOOMED_SEQUENCE = 3;
const LOSS_PERIOD = 13;

interface Scenario {
  profile: RadioProfile;
  /** Of the access point and of each station. The last station protects its data with RTS/CTS. */
  mcs: number[];
  /** The traffic lies between two beacons, since a board postpones a beacon by more than PIFS. */
  beaconIntervalTu: number;
}

function run(open: OpenWorld, { profile, mcs, beaconIntervalTu }: Scenario, seed: number) {
  const world = open(profile);
  const nodes = mcs.map((own, index) => {
    let node!: MacNode;
    const act = world.add((link, nowUs) => {
      const settings = { ...defaultSettings(localAddress(1 + index), BOARD_LIMITS, 100 * seed + index), mcs: own };
      settings.retryLimit = 4;
      if (index === mcs.length - 1) settings.rtsThreshold = 0;
      const options = { settings, profile, link, scheduler: createScheduler("edca"), events: {}, nowUs };
      const role =
        index === 0
          ? ({ role: "ap", beaconIntervalTu, dtimPeriod: 1, maxIdleSeconds: 0 } as const)
          : ({ role: "station", listenInterval: 1 } as const);
      const features =
        profile.phy === "he"
          ? { he: { powerDbm: 0 } }
          : { s1g: { region: "US" as const, channel: s1gChannels("US", 1)[0] } };
      node = createNode({ ...options, ...role, ...features, ssid: SSID });
      // A board's TXOP is one exchange.
      const { edca } = node.mac;
      for (const ac of CATEGORIES) edca.setParameters(ac, { ...edca.edcafs[ac].parameters, txopUs: 0 });
      return node.mac;
    });
    return { node, act };
  });
  const intervalUs = 1024 * beaconIntervalTu;
  for (const { node, act } of nodes) {
    act(() => (node.role === "ap" ? node.ap.beacons.start() : node.role === "station" && node.station.join()));
  }

  world.runUntil(2.1 * intervalUs);
  let count = 0;
  const isDoomed = (mpdu: Uint8Array) =>
    mpdu[AT.kind] === KIND.qosData &&
    hasAddress(mpdu, AT.addr2, localAddress(2)) &&
    sequenceOf(mpdu) === DOOMED_SEQUENCE;
  world.loses = (mpdu) => ++count % LOSS_PERIOD === 0 || isDoomed(mpdu);
  // Each burst comes while the one before is still being sent. None comes at the very instant of a slot boundary, at
  // which a board would start its first buffer before it had armed the second.
  for (let burst = 0; burst < BURSTS; burst++) {
    world.runUntil(2.1 * intervalUs + burst * 100 * profile.sifsUs + 0.5);
    nodes.forEach(({ node, act }, index) =>
      act(() => {
        for (let packet = 0; packet < BURST_PACKETS; packet++) {
          const destination = localAddress(index === 0 ? 2 + (packet & 1) : 1);
          node.mac.send({ destination, payload: new Uint8Array(20 + packet).fill(burst), ac: AC_BE });
        }
      }),
    );
  }
  world.runUntil(3.1 * intervalUs);
  const aired = world.aired.sort((a, b) => a.startNs - b.startNs || a.from - b.from);
  return { aired, counters: nodes.map(({ node }) => ({ ...node.mac.counters })) };
}

/** The scenario must have had all that it is meant to compare. */
function assertEventful(aired: readonly Aired[], { profile, mcs }: Scenario): void {
  const frames = aired.flatMap(({ mpdus }) => mpdus.map((hex) => parseHex(hex)));
  const beacon = profile.phy === "he" ? "beacon" : "s1gBeacon";
  for (const kind of [beacon, "associationResponse", "rts", "cts", "ack", "blockAck", "blockAckRequest"] as const) {
    assert.ok(
      frames.some((frame) => frame[AT.kind] === KIND[kind]),
      `no ${kind}`,
    );
  }
  assert.ok(
    frames.some((frame) => frame[AT.kind] === KIND.qosData && frame[AT.flags] & FLAG.retry),
    "no retry",
  );
  const senders = aired.filter((each) => each.mpdus.length > 1 && each.mcs === mcs[each.from]).map(({ from }) => from);
  assert.is(new Set(senders).size, mcs.length, "not every node sent A-MPDUs");
  const turns = senders.filter((from, index) => index > 0 && from !== senders[index - 1]).length;
  assert.ok(turns >= mcs.length, `the senders took only ${turns} turns, so that few backoffs froze`);
}

const SCENARIOS: Record<string, Scenario> = {
  HE: { profile: heProfile({ bwMhz: 20 }), mcs: [7, 7, 1, 0], beaconIntervalTu: 100 },
  S1G: { profile: s1gProfile({ bwMhz: 1 }), mcs: [4, 7, 10, 2], beaconIntervalTu: 2000 },
};
const SEEDS = process.env.PHYXS_EXHAUSTIVE ? 15 : 3;

for (const [name, scenario] of Object.entries(SCENARIOS)) {
  for (let seed = 1; seed <= SEEDS; seed++) {
    test(`${name}, seed ${seed}: the simulator and boards send the same frames at the same times`, () => {
      const [simulated, boards] = [simulator, bridgeBoards].map((open) => run(open, scenario, seed));
      const differs = simulated.aired.findIndex(
        (each, at) => JSON.stringify(each) !== JSON.stringify(boards.aired[at]),
      );
      const around = (aired: Aired[]) => aired.slice(Math.max(0, differs - 3), differs + 2);
      if (differs >= 0) assert.equal(around(boards.aired), around(simulated.aired));
      assert.is(boards.aired.length, simulated.aired.length);
      assert.equal(boards.counters, simulated.counters);
      assertEventful(simulated.aired, scenario);
    });
  }
}

test.run();
