import { test } from "uvu";
import * as assert from "uvu/assert";
import { createSimulation } from "../../host-tools/sim/index.js";
import { buildCfEnd, buildCts, buildRts, durationOf, localAddress } from "../../src/frames/index.js";
import type { Preamble } from "../../src/lmac/lower-mac.js";
import { testWith, tool } from "../support/needs.js";
import { atLeast, example, framesOf, near, networkMbps, readByTshark, run } from "./support.js";

const [AP, STATION, OTHER_AP, OTHER] = [1, 2, 90, 91].map(localAddress);
const NOW_US = 0x7fffff00;

/** An associated station's rules, with a way to let it hear a PPDU that ends just before the clock wraps. */
async function listener() {
  const simulation = await createSimulation({ phy: "he", ap: { he: { color: 5 } }, stations: [{}] });
  simulation.associate();
  const { bss } = simulation.stations[0].features!;
  const plain = { format: "he-su", bwMhz: 20, rssiDbm: -70, color: 0, uplink: false, spatialReuse: 0 } as const;
  return (frame: Uint8Array | undefined, preamble: Partial<Preamble> = {}) => {
    bss.onHeard({ ...plain, endUs: NOW_US, txopUs: undefined, ...preamble }, frame, false);
    return [bss.navUs(NOW_US), bss.basicNavUs(NOW_US)];
  };
}

test("a CF-End resets only the NAV of its own kind", async () => {
  const hear = await listener();
  assert.equal(hear(buildRts(OTHER, OTHER_AP, 500)), [500, 500]);
  assert.equal(hear(buildRts(localAddress(3), AP, 900)), [900, 500]);
  assert.equal(hear(buildCfEnd(OTHER_AP)), [900, 0]);
  assert.equal(hear(buildRts(OTHER, OTHER_AP, 400)), [900, 400]);
  assert.equal(hear(buildCfEnd(AP)), [400, 400]);
});

test("a CTS is our network's only if it goes to our access point or to the TXOP's holder", async () => {
  const hear = await listener();
  assert.equal(hear(buildCts(AP, 100)), [100, 0]);
  assert.equal(hear(buildRts(AP, localAddress(3), 200)), [200, 0]);
  assert.equal(hear(buildCts(localAddress(3), 300)), [300, 0]);
  assert.equal(hear(buildCts(localAddress(4), 400)), [400, 400]);
});

test("the colour says which NAV a TXOP field sets, unless a frame's addresses say otherwise", async () => {
  const hear = await listener();
  assert.equal(hear(buildRts(STATION, AP, 700)), [0, 0]);
  assert.equal(hear(undefined, { color: 5, txopUs: 200 }), [200, 0]);
  assert.equal(hear(undefined, { color: 6, txopUs: 104 }), [200, 104]);
  assert.equal(hear(buildRts(OTHER, OTHER_AP, 301), { color: 5, txopUs: 296 }), [301, 301]);
});

test("with two NAVs a triggered station respects another network's CTS", async () => {
  const [one, two] = [await run(example("two-navs", { "stations.he.navs": 1 })), await run(example("two-navs"))];
  atLeast(two.result.counters.triggersBusy, 10, "the number of Triggers left unanswered");
  atLeast(networkMbps(two, 1), 3 * networkMbps(one, 1) + 1, "the neighbour's throughput");
});

test("the TXOP field protects acknowledgements from a node that cannot read the frames", async () => {
  const without = await run(example("txop-field", { "ap.he.txopField": false, seconds: 1 }));
  const marked = await run(example("txop-field", { seconds: 1 }));
  atLeast(networkMbps(marked, 0) / networkMbps(without, 0), 1.5, "the gain");
  for (const ppdu of marked.measured) {
    if ("txopUs" in ppdu.vector) assert.is(ppdu.vector.txopUs, durationOf(framesOf(ppdu)[0]));
  }
});

test("stations doze through PPDUs for others and lose nothing by it", async () => {
  const [awake, dozing] = [
    await run(example("doze", { "stations.he.intraPpduDoze": false })),
    await run(example("doze")),
  ];
  assert.is(awake.result.awake, 1);
  assert.ok(dozing.result.awake < 0.45);
  near(dozing.result.throughputMbps / awake.result.throughputMbps, 1, 0.03, "the throughput's ratio");
});

test("a station with no traffic dozes through multi-user PPDUs, but not through another network's", async () => {
  const traffic = [{ direction: "down", bytes: 1500 }, { bytes: 1500 }] as const;
  const busy = { count: 3, mcs: 7, traffic: [...traffic] };
  const idle = { he: { intraPpduDoze: true } };
  const common = { phy: "he", seconds: 0.1, ap: { scheduler: "round-robin" } } as const;
  const inside = await run({ ...common, stations: [idle, busy] });
  const outside = await run({ ...common, stations: [idle], neighbors: [{ stations: [busy] }] });
  assert.ok(inside.measured.some(({ vector }) => vector.format === "he-mu"));
  assert.ok(inside.result.stations[0].awake < 0.3);
  assert.is(outside.result.stations[0].awake, 1);
});

testWith(tool("tshark"))("tshark reads each network's colour in its beacons and its PPDUs", async () => {
  const { all } = await run(example("txop-field", { "ap.he.color": 41, seconds: 0.12 }));
  const fields = ["wlan.ta", "wlan.ext_tag.bss_color_information.bss_color", "radiotap.he.data_3.bss_color"];
  const rows = readByTshark(all, "wlan.fc.type_subtype == 8 || wlan.fc.type_subtype == 0x28", ...fields);
  assert.equal(rows.map((row) => row.slice(15).replace(/ +/, " ").trim()).sort(), [
    "01 0x0029",
    "01 0x29",
    "04 0x0002",
    "04 0x02",
  ]);
});

test.run();
