import { test } from "uvu";
import * as assert from "uvu/assert";
import { Fading, powerOf, steeredPower } from "../../host-tools/sim/he-bss/fading.js";
import { simulate, type ScenarioInput } from "../../host-tools/sim/index.js";
import { toDb } from "../../host-tools/sim/propagation.js";
import { render, twin } from "../../src/kernel/index.js";
import { KIND } from "../../src/frames/index.js";
import { psdusOf } from "../../src/lmac/psdu.js";
import { ampduBytesOf } from "../../src/mac/tx/data-exchange.js";
import { layoutPpdu, planPpdu } from "../../src/phy/index.js";
import { testWith, tool } from "../support/needs.js";
import { atLeast, endOf, example, framesOf, near, readByTshark, run, type Run } from "./support.js";

type Sounding = NonNullable<NonNullable<NonNullable<ScenarioInput["ap"]>["he"]>["sounding"]>;

const STILL = { delaySpreadNs: 50, dopplerHz: 0 };
const SNR_AT_20_M_DB = 16 - 46.7 - 30 * Math.log10(20) + 114 - 7;

const idle = (sounding: Sounding, count: number, bw: 20 | 80 | 160 = 20, antennas = 4): ScenarioInput => ({
  phy: "he",
  bw,
  seconds: 0.06,
  channel: { fading: STILL },
  ap: { he: { antennas, sounding: { intervalMs: 50, ...sounding } } },
  stations: [{ count, distanceM: 20 }],
});

/** What the access point has learnt of each station, beside the channel as it is. */
function knowledge({ simulation }: Run) {
  const [{ ap }] = simulation.networks;
  return simulation.stations.map(({ link }) => {
    const peer = ap.node.mac.peers.withAid(link.settings.aid)!;
    return {
      gains: new Fading(STILL, 1, link.index, ap.he!.antennas, simulation.profile.bwMhz).at(0),
      directions: ap.features?.beamformer?.steering.directions.get(peer) ?? [],
      station: ap.he!.peerOf(peer)!,
    };
  });
}

/** From the first announcement that is measured to the last report that answers it. */
function sequenceOf({ measured }: Run): string[] {
  const start = measured.findIndex((ppdu) => framesOf(ppdu)[0]?.[0] === KIND.ndpAnnouncement);
  const end = measured.findIndex((ppdu, i) => i > start && ppdu.startUs > endOf(measured[i - 1]) + 16.5);
  return measured
    .slice(start, end < 0 ? undefined : end)
    .map((ppdu) => `${ppdu.vector.format} ${framesOf(ppdu)[0]?.[0].toString(16) ?? "NDP"}`);
}

test("one station answers the NDP itself, and several answer a BFRP Trigger, all at SIFS", async () => {
  assert.equal(sequenceOf(await run(idle({ feedback: "su" }, 1))), ["non-ht 54", "he-su NDP", "he-su e0"]);
  const polled = ["non-ht 54", "he-su NDP", "non-ht 24", "he-tb e0", "he-tb e0"];
  assert.equal(sequenceOf(await run(idle({ feedback: "su" }, 2))), polled);
  assert.equal(sequenceOf(await run(idle({ feedback: "mu" }, 1))), polled.slice(0, 4));
});

test("steering rebuilt from the angles loses little against the true channel, in every codebook and width", async () => {
  const cases: [Sounding, 20 | 80 | 160, number, number][] = [
    [{ feedback: "mu" }, 20, 4, 0.01],
    [{ feedback: "su" }, 20, 2, 0.05],
    [{ feedback: "su", coarse: true, grouping: 16 }, 80, 4, 0.5],
    [{ feedback: "mu", grouping: 16 }, 160, 8, 0.01],
  ];
  for (const [sounding, bw, antennas, lossDb] of cases) {
    for (const { gains, directions } of knowledge(await run(idle(sounding, 3, bw, antennas)))) {
      assert.is(directions.length, gains.length);
      const kept = gains.map((each, ru) => steeredPower(each, directions[ru]) / powerOf(each));
      atLeast(toDb(Math.min(...kept)), -lossDb, `the worst RU with ${JSON.stringify(sounding)}`);
    }
  }
});

test("CQI and MU reports give the scheduler each RU's SNR, for more stations than one Trigger holds", async () => {
  for (const [feedback, antennas] of [
    ["cqi", 1],
    ["mu", 4],
  ] as const) {
    for (const { gains, station } of knowledge(await run(idle({ feedback }, 11, 20, antennas)))) {
      gains.forEach((each, ru) => {
        near(station.snrDb?.[ru] ?? NaN, SNR_AT_20_M_DB - toDb(20) + toDb(powerOf(each)), 1.3, `the SNR of RU ${ru}`);
      });
    }
  }
});

test("steering carries more than none, MU-MIMO more again, and the encoder takes the matrices", async () => {
  // The channel fades at 0.5 Hz, so a shorter run sees only one draw of it.
  const runs = [await run({ ...example("sounding", { seconds: 1 }), ap: { he: { antennas: 4 } } })];
  for (const feedback of ["su", "mu"])
    runs.push(await run(example("sounding", { "seconds": 1, "ap.he.sounding.feedback": feedback })));
  const mbps = runs.map(({ result }) => result.throughputMbps);
  for (let i = 1; i < mbps.length; i++) atLeast(mbps[i] / mbps[i - 1], 1.1, `step ${i} of ${mbps.join()}`);

  const shared = runs[2].measured.find(({ vector }) => vector.format === "he-mu" && vector.users[1]?.ru.tones === 242)!;
  const users = shared.users.map(({ mpdus }) => mpdus.slice(0, 1));
  const layout = layoutPpdu(shared.vector, users.map(ampduBytesOf));
  const payloads = psdusOf({ vector: shared.vector, users, awaitsReply: false }, layout, twin);
  assert.is(render(planPpdu(layout), payloads).length, 4);
});

test("stations that cannot be steered apart, as on the ideal channel, are still served", async () => {
  const he = { antennas: 2, sounding: { feedback: "mu" as const } };
  const stations = [{ count: 5, mcs: 0, traffic: { direction: "down" as const, bytes: 100 } }];
  const common = { phy: "he", seconds: 0.2, aggregation: false, gi: 3.2, controlMbps: 6 } as const;
  const { result } = await run({ ...common, ap: { scheduler: "deadline", he }, stations });
  for (const { delivered, name } of result.stations) atLeast(delivered, 20, `what ${name} got`);
});

test("with CQI the scheduler gives each station its better RUs", async () => {
  const selective = example("sounding", { "channel.fading.delaySpreadNs": 100, "stations.count": 9, seconds: 0.5 });
  const blind = await run({ ...selective, ap: {} });
  const told = await run({ ...selective, ap: { he: { sounding: { feedback: "cqi", intervalMs: 25 } } } });
  atLeast(told.result.throughputMbps / blind.result.throughputMbps, 1.1, "the gain");
});

test("steering that has gone stale is worth less", async () => {
  const moving = { "channel.fading.dopplerHz": 10, "ap.he.sounding.feedback": "su" };
  const fresh = await run(example("sounding", { ...moving, "ap.he.sounding.intervalMs": 10 }));
  const stale = await run(example("sounding", { ...moving, "ap.he.sounding.intervalMs": 5000 }));
  atLeast(fresh.result.throughputMbps / stale.result.throughputMbps, 1.3, "the gain from sounding often");
});

test("steering with one antenna is refused", async () => {
  const error = await simulate(idle({ feedback: "su" }, 1, 20, 1)).catch((thrown: Error) => thrown.message);
  assert.is(error, "su feedback needs 2 antennas or more; there is 1");
});

testWith(tool("tshark"))("tshark reads the announcements and the reports", async () => {
  const soundings: Sounding[] = [{ feedback: "su" }, { feedback: "mu" }, { feedback: "cqi" }];
  const [su, mu, cqi] = await Promise.all(soundings.map((each) => run(idle(each, 2))));
  const asked = ["ru_end", "feedback_type_and_ng", "codebook_size"].map((name) => `wlan.he_ndp.sta_info.${name}`);
  const told = ["feedback_type", "nr_index", "ru_end_index"].map((name) => `wlan.he.mimo.${name}`);
  // tshark 4.0 looks for matrices in a CQI report.
  const legible = [...su.measured, ...mu.measured, ...cqi.measured.filter(({ vector }) => vector.format !== "he-tb")];
  const rows = readByTshark(legible, "wlan.he_ndp.token || wlan.he.mimo.bw", ...asked, ...told);
  assert.equal(
    rows.map((row) =>
      row
        .trim()
        .split(" ")
        .map((values) => Number(values.split(",")[0]))
        .join(" "),
    ),
    ["8 0 1", "0 3 8", "8 2 1", "1 3 8", "8 3 0"],
  );
});

test.run();
