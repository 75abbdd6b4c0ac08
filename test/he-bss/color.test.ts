import { test } from "uvu";
import * as assert from "uvu/assert";
import type { ScenarioInput } from "../../host-tools/sim/index.js";
import { KIND } from "../../src/frames/index.js";
import { testWith, tool } from "../support/needs.js";
import { atLeast, example, framesOf, ofKind, readByTshark, run, type Run } from "./support.js";

const colorsOf = ({ simulation }: Run) => simulation.nodes.map(({ features }) => features?.bss.color);

/** Only the first network's station hears the second network. */
const hidden = (he: { colorReportMs?: number }): ScenarioInput => ({
  phy: "he",
  channel: "path-loss",
  warmupSeconds: 0.8,
  seconds: 0.01,
  ap: { he: { color: 7, colorChange: { periodMs: 200, countdown: 2 } } },
  stations: [{ position: [65, 0], he }],
  neighbors: [
    {
      ap: { position: [140, 0], he: { color: 7 } },
      stations: [{ position: [150, 0], mcs: 0, traffic: { direction: "down", perSecond: 200 } }],
    },
  ],
});

test("networks of one colour part, and then reuse the channel", async () => {
  const never = { "ap.he.colorChange.periodMs": 120_000, "neighbors.ap.he.colorChange.periodMs": 120_000 };
  const stuck = await run(example("color", never));
  const parted = await run(example("color", { warmupSeconds: 0.9 }));
  assert.equal(colorsOf(stuck), [7, 7, 7, 7, 7, 7]);
  assert.is(stuck.result.counters.obssIgnored, 0);
  const [first, , , second] = colorsOf(parted);
  assert.is.not(first, second);
  assert.equal(colorsOf(parted), [first, first, first, second, second, second]);
  atLeast(parted.result.throughputMbps / stuck.result.throughputMbps, 1.3, "the gain");
});

test("an access point learns of a collision that it cannot hear from a station's report", async () => {
  assert.equal(colorsOf(await run(hidden({}))), [7, 7, 7, 7]);
  const ran = await run(hidden({ colorReportMs: 100 }));
  const [color] = colorsOf(ran);
  assert.is.not(color, 7);
  assert.equal(colorsOf(ran), [color, color, 7, 7]);
  // As hostapd reads it: WNM, Event Report, token; element 79 with token, type 4, status, the TSF and the bitmap.
  const report = ofKind(ran.all, KIND.action)
    .flatMap(framesOf)
    .find((frame) => frame[24] === 10);
  assert.match(Buffer.from(report ?? []).toString("hex", 24), /^0a01004f13000400.{16}8000000000000000$/);
});

test("a station that dozes through the change takes the new colour at the same instant", async () => {
  const scenario: ScenarioInput = {
    phy: "he",
    seconds: 0.5,
    ap: { he: { colorChange: { countdown: 5 } } },
    stations: [{ powerSave: true, listenInterval: 4 }],
  };
  const { simulation } = await run(scenario);
  const [{ ap }] = simulation.networks;
  ap.link.act(() => ap.features?.colors?.change(33));
  const seen = new Set<string>();
  for (let step = 0; step < 700; step++) {
    simulation.advance(0.001);
    seen.add(simulation.nodes.map(({ features }) => features?.bss.color).join());
  }
  assert.equal([...seen], ["1,1", "33,33"]);
});

testWith(tool("tshark"))("tshark reads the countdown, with the colour disabled until the change", async () => {
  const ran = await run(hidden({ colorReportMs: 100 }));
  const color = `0x${colorsOf(ran)[0]?.toString(16).padStart(2, "0")}`;
  const rows = readByTshark(
    ofKind(ran.all, KIND.beacon).filter(({ from }) => from === 0),
    "wlan",
    ...["information.bss_color", "information.bss_color_disabled", "change.color_switch_countdown"]
      .concat("change.new_bss_color")
      .map((name) => `wlan.ext_tag.bss_color_${name}`),
  );
  assert.equal(rows, ["0x07 0  ", `0x07 1 2 ${color}`, `0x07 1 1 ${color}`, `${color} 0  `]);
});

test.run();
