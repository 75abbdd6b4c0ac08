/** Runs on XS: one decision of the default scheduler among stations of mixed rates and packet sizes. */
import type { Demand, MultiUserOpportunity, Side } from "../../src/mac/multi-user-scheduler.js";
import { Random } from "../../src/mac/random.js";
import { createMultiUserScheduler } from "../../src/mac/schedulers/multi-user.js";

const COSTS = {
  fixedUs: 250,
  perUserUs: 3,
  singleUs: 253,
  perStreamUs: 8,
  symbolNs: 14_400,
  maxSymbols: 370,
  extraBytes: 0,
};
let scheduler = createMultiUserScheduler("default");
let opportunity: MultiUserOpportunity;

export function choose(seed: number, stations: number, selective: boolean, maxSteps?: number): void {
  const random = new Random(seed);
  const demands = Array.from({ length: stations }, (_, aid): Demand => {
    const mcs = 2 + random.below(6);
    const packetBytes = 100 + random.below(1400);
    const station = { aid, mcs, rateKbps: 0, rssiDbm: 0, airtimeUs: 0, credit: random.below(4000) };
    const mcsOn: Demand["mcsOn"] = ({ index }) => (selective ? mcs - 2 + ((aid * 7 + index * 3) % 5) : mcs);
    const bytes = packetBytes * (1 + random.below(3));
    return { station, packetBytes, bytes, oldestUs: 0, deadlineUs: 0, sharesRu: false, selective, mcsOn };
  });
  const side = (direction: Side["direction"]): Side => ({
    ...COSTS,
    direction,
    demands: direction === "up" ? demands : [],
  });
  opportunity = { nowUs: 0, ac: 1, bwMhz: 20, antennas: 1, down: side("down"), up: side("up") };
  scheduler = createMultiUserScheduler("default", { maxSteps });
  // The first decision also makes the tables.
  decide();
}

export function decide(): void {
  if (!scheduler.multiUser?.schedule(opportunity)) throw new Error("it passed");
}
