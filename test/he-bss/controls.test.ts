import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate, type ScenarioInput } from "../../host-tools/sim/index.js";
import { KIND } from "../../src/frames/index.js";
import { testWith, tool } from "../support/needs.js";
import { atLeast, example, near, ofKind, readByTshark, run, type Run } from "./support.js";

const UNSOLICITED = "stations.he.linkAdaptation.unsolicited";
const REQUESTED = { [UNSOLICITED]: false, "ap.he.linkAdaptation.requestMs": 20 };

const dataWidths = ({ measured }: Run) => [
  ...new Set(ofKind(measured, KIND.qosData).map(({ vector }) => vector.bwMhz)),
];

test("both directions keep to the width that a station announces, and return when it widens", async () => {
  const narrow = await run(example("operating-mode", { seconds: 0.1 }));
  assert.equal(dataWidths(narrow), [20]);
  assert.equal(
    dataWidths(await run(example("operating-mode", { "stations.traffic.direction": "up", seconds: 0.05 }))),
    [20],
  );
  const [{ link, features, node }] = narrow.simulation.stations;
  const before = node.mac.counters.delivered;
  link.act(() => features?.modes.set({}));
  narrow.simulation.advance(0.1);
  near(
    (node.mac.counters.delivered - before) / narrow.result.delivered,
    3.9,
    0.5,
    "the gain from four times the width",
  );
});

test("a station that disables uplink MU, or its data, contends instead", async () => {
  const stations = (["all", "all", "no-data", "none"] as const).map((triggers) => ({
    mcs: 7,
    traffic: [{ direction: "up" as const }, { direction: "down" as const }],
    he: { operatingMode: { triggers } },
  }));
  const { measured } = await run({ phy: "he", seconds: 0.2, ap: { scheduler: "round-robin" }, stations });
  const triggered = measured.filter(({ vector }) => vector.format === "he-tb");
  const senders = (ppdus: Run["measured"]) => [...new Set(ppdus.map(({ from }) => from))].sort();
  assert.equal(senders(triggered), [1, 2, 3]);
  assert.equal(senders(ofKind(triggered, KIND.qosData)), [1, 2]);
  assert.equal(senders(ofKind(measured, KIND.qosData)), [0, 1, 2, 3, 4]);
});

test("a station can ask to be sounded again", async () => {
  const sounding = { feedback: "su", intervalMs: 60_000 } as const;
  const { simulation } = await run({ phy: "he", seconds: 0.01, ap: { he: { antennas: 2, sounding } }, stations: [{}] });
  const [{ link, features, node }] = simulation.stations;
  link.act(() => features?.modes.set({ resound: true }));
  simulation.advance(0.01);
  assert.is(node.mac.counters.soundingReports, 2);
});

test("a width beyond the channel's is refused", async () => {
  const scenario: ScenarioInput = { phy: "he", stations: [{ he: { operatingMode: { widthMhz: 40 } } }] };
  assert.is(
    await simulate(scenario).catch((error: Error) => error.message),
    "the operating width is 40 MHz; the channel has 20",
  );
});

test("MCS feedback, asked for or not, halves the retries on a fading channel", async () => {
  const long = { seconds: 2 };
  const blind = (await run(example("link-adaptation", { ...long, [UNSOLICITED]: false }))).result;
  assert.is(blind.counters.mcsFeedback, 0);
  for (const changes of [{}, REQUESTED]) {
    const { result } = await run(example("link-adaptation", { ...long, ...changes }));
    atLeast(blind.counters.retries / result.counters.retries, 1.6, "the fall in retries");
    atLeast(result.throughputMbps / blind.throughputMbps, 1, "the gain");
  }
});

testWith(tool("tshark"))("tshark reads the OM Control, the MCS request and its answer", async () => {
  const short = { seconds: 0.01, warmupSeconds: 0 };
  const modes = await run(example("operating-mode", { ...short, "stations.he.operatingMode.widthMhz": 40 }));
  const flat = { ...short, ...REQUESTED, channel: "path-loss", "stations.count": 1, seconds: 0.02 };
  const adapting = await run(example("link-adaptation", flat));
  const fields = ["om.channel_width", "hla.mrq", "hla.he_mcs"].map((name) => `wlan.htc.he.a_control.${name}`);
  const rows = readByTshark([...modes.all, ...adapting.all], fields.join(" || "), ...fields);
  // At 25 m the SNR is 21 dB.
  assert.equal(rows, ["1  ", " 1 0", " 0 6"]);
});

test.run();
