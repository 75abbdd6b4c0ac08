import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import type { Demand, Grant, Side } from "../../src/mac/multi-user-scheduler.js";
import { Random } from "../../src/mac/random.js";
import type { StationView } from "../../src/mac/scheduler.js";
import { Search, type Candidate } from "../../src/mac/schedulers/search.js";
import { RU_SIZES, listRus, rusOverlap, userRate, type Ru } from "../../src/phy/he/index.js";
import { figure } from "./support.js";

const SIDE = {
  direction: "up",
  fixedUs: 250,
  perUserUs: 3,
  singleUs: 253,
  perStreamUs: 8,
  symbolNs: 14_400,
  extraBytes: 0,
} as const;
const rusOf = (bwMhz: number): Ru[] => RU_SIZES.flatMap((tones) => listRus(bwMhz, tones));
const bitsOn = (ru: Ru, mcs: number): number => userRate(ru.tones, { mcs }).dataBits;

function randomCase(seed: number, stations: number, selective: boolean, bwMhz = 20) {
  const random = new Random(seed);
  const slots = listRus(bwMhz, 26);
  const candidates = Array.from({ length: stations }, (): Candidate => {
    const mean = random.below(10);
    const bySlot = slots.map(() => (selective ? Math.max(0, Math.min(9, mean + random.below(7) - 3)) : mean));
    const mcsOn = (ru: Ru): number => Math.min(...bySlot.filter((_, slot) => rusOverlap(ru, slots[slot])));
    const packetBytes = 4 * (20 + random.below(360));
    const bytes = packetBytes * (1 + random.below(3));
    const demand: Demand = {
      station: {} as StationView,
      packetBytes,
      bytes,
      oldestUs: 0,
      deadlineUs: 0,
      sharesRu: false,
      selective,
      mcsOn,
    };
    return { demand, worth: Math.floor(((64 + random.below(192)) * 8192) / bitsOn({ tones: 242, index: 1 }, mean)) };
  });
  const side: Side = { ...SIDE, maxSymbols: 100 + random.below(260), demands: candidates.map(({ demand }) => demand) };
  return { side, candidates };
}

/** The objective, worked out apart from the search: worth for each microsecond. */
function scoreOf(
  candidates: readonly Candidate[],
  grants: readonly (Grant & { bits: number })[],
  symbols: number,
): number {
  let worth = 0;
  for (const { demand, bits } of grants) {
    const packets = Math.floor((symbols * bits - 22) / 8 / demand.packetBytes);
    worth +=
      Math.min(demand.bytes, Math.max(0, packets) * demand.packetBytes) *
      candidates.find((each) => each.demand === demand)!.worth;
  }
  return worth / (SIDE.fixedUs + SIDE.perUserUs * grants.length + (symbols * SIDE.symbolNs) / 1000);
}

/** Every way to give each station one RU or none, at every length at which some packet ends. */
function exhaustiveScore(candidates: readonly Candidate[], maxSymbols: number): number {
  const options = candidates.map(({ demand }) =>
    rusOf(20).map((ru) => ({ demand, ru, bits: bitsOn(ru, demand.mcsOn(ru)) })),
  );
  const visit = (station: number, grants: (typeof options)[0]): number => {
    if (station < options.length) {
      const free = options[station].filter(({ ru }) => !grants.some((other) => rusOverlap(ru, other.ru)));
      return Math.max(visit(station + 1, grants), ...free.map((grant) => visit(station + 1, [...grants, grant])));
    }
    let best = 0;
    for (const { demand, bits } of grants) {
      for (let bytes = demand.packetBytes; bytes <= demand.bytes; bytes += demand.packetBytes) {
        const symbols = Math.ceil((8 * bytes + 22) / bits);
        if (symbols <= maxSymbols) best = Math.max(best, scoreOf(candidates, grants, symbols));
      }
    }
    return best;
  };
  return visit(0, []);
}

for (const selective of [false, true]) {
  test(`on ${selective ? "frequency-selective" : "flat"} channels the search is within 5 % of an exhaustive one`, () => {
    const cases = process.env.PHYXS_EXHAUSTIVE ? 500 : 40;
    const ratios = Array.from({ length: cases }, (_, seed) => {
      const { side, candidates } = randomCase(seed, 2 + (seed % 3), selective);
      const found = new Search(20).run(side, candidates, 1);
      const grants = (found?.grants ?? []).map((grant) => ({
        ...grant,
        bits: bitsOn(grant.ru, grant.demand.mcsOn(grant.ru)),
      }));
      const best = exhaustiveScore(candidates, side.maxSymbols);
      return best === 0 ? 1 : scoreOf(candidates, grants, found?.symbols ?? 0) / best;
    });
    figure("against exhaustive", { worst: Math.min(...ratios), mean: ratios.reduce((a, b) => a + b) / cases });
    assert.ok(Math.min(...ratios) >= 0.95, `${Math.min(...ratios)} at seed ${ratios.indexOf(Math.min(...ratios))}`);
    assert.ok(Math.max(...ratios) <= 1 + 1e-9);
  });
}

test("at any width a decision has no overlapping RUs, keeps its length, and takes under 1.5 times its steps", () => {
  const searches = [20, 40, 80, 160].map((bwMhz) => new Search(bwMhz));
  const property = fc.property(
    fc.nat(),
    fc.constantFrom(...searches),
    fc.integer({ min: 1, max: 40 }),
    fc.boolean(),
    (seed, search, count, selective) => {
      const { side, candidates } = randomCase(seed, Math.min(count, search.maxCandidates), selective, search.bwMhz);
      const { grants, symbols } = search.run(side, candidates, 1) ?? { grants: [], symbols: 0 };
      assert.ok(
        grants.every((a) => grants.every((b) => a === b || (!rusOverlap(a.ru, b.ru) && a.demand !== b.demand))),
      );
      assert.ok(symbols <= side.maxSymbols);
      assert.ok(search.steps < 1.5 * search.maxSteps, `${search.steps} steps of ${search.maxSteps}`);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test.run();
