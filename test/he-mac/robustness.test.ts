import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { createSimulation, simulate, type MultiUserScheduler } from "../../host-tools/sim/index.js";
import { InputError } from "../../src/base/errors.js";
import { BROADCAST, KIND, buildControl } from "../../src/frames/index.js";
import type { RxPpdu } from "../../src/lmac/lower-mac.js";
import { ALL_SCHEDULER_NAMES } from "../../src/mac/schedulers/multi-user.js";
import { example } from "./support.js";

const RUNS = process.env.PHYXS_EXHAUSTIVE ? 400 : 25;
const oneOf = fc.constantFrom;

const traffic = fc.record({
  direction: oneOf("up", "down"),
  bytes: oneOf(8, 100, 700, 2296),
  ac: oneOf("bk", "be", "be", "vi", "vo"),
  perSecond: oneOf(100, 1000),
});
const scenarios = fc.record({
  phy: oneOf("he"),
  seed: fc.nat(),
  bw: oneOf(20, 20, 40, 80, 160),
  gi: oneOf(0.8, 1.6, 3.2),
  coding: oneOf("bcc", "ldpc"),
  aggregation: fc.boolean(),
  amsduBytes: oneOf(0, 0, 3000),
  frameLoss: oneOf(0, 0.1),
  retryLimit: oneOf(2, 30),
  clockStartUs: oneOf(0, 2 ** 31 - 60_000, 2 ** 32 - 60_000),
  ap: fc.record({
    scheduler: oneOf(...ALL_SCHEDULER_NAMES),
    he: fc.record({
      antennas: oneOf(1, 3),
      downlinkAck: oneOf("trigger", "trs", "mu-bar", "sequential"),
      uplinkAck: oneOf("multi-sta", "ofdma"),
      cascading: fc.boolean(),
      muRts: fc.boolean(),
      poll: oneOf("bsrp", "nfrp"),
      randomAccess: oneOf(undefined, { rus: 4 }),
    }),
  }),
  stations: fc.array(
    fc.record({
      count: fc.integer({ min: 1, max: 4 }),
      mcs: oneOf(0, 4, 11, "auto"),
      traffic: fc.array(traffic, { minLength: 1, maxLength: 3 }),
      he: fc.record({ triggerPaddingUs: oneOf(0, 16), nominalPaddingUs: oneOf(0, 16) }),
    }),
    { minLength: 1, maxLength: 3 },
  ),
});

test("whatever the options, every packet is delivered once and in order or counted as dropped, and the queues drain", async () => {
  const property = fc.asyncProperty(scenarios, async (scenario) => {
    const simulation = await createSimulation({ ...scenario, seconds: 0.03, warmupSeconds: 0 });
    const { duplicates, reordered } = simulation.run();
    const macs = simulation.nodes.map(({ node }) => node.mac);
    for (const mac of macs) mac.send = () => false;
    const total = (name: string): number => macs.reduce((sum, { counters }) => sum + counters[name], 0);
    const left = (): number =>
      total("queued") - total("acknowledged") - total("droppedRetryLimit") - total("droppedNoPeer");
    for (let step = 0; step < 80 && left() > 0; step++) simulation.advance(0.05);
    assert.equal([left(), duplicates, reordered, macs[0].schedulerError], [0, 0, 0, undefined]);
    if (total("droppedRetryLimit") === 0) assert.is(total("delivered"), total("acknowledged"));
  });
  await fc.assert(property, { seed: 8, numRuns: RUNS, endOnFailure: true });
});

test("no Trigger from the air makes a station throw or send a PPDU that cannot exist", async () => {
  const simulation = await createSimulation(
    example("dense", { "seconds": 0.001, "warmupSeconds": 0, "stations.0.count": 1, "ap.scheduler": "edca" }),
  );
  simulation.run();
  const [{ link, node }] = simulation.stations;
  const sent: unknown[] = [];
  link.reply = link.follow = (transmission) =>
    void sent.push(simulation.medium.transmit(link, transmission, undefined));
  const bytes = (length: number) => fc.uint8Array({ minLength: length, maxLength: length + 12 });
  const property = fc.property(
    bytes(8),
    bytes(5),
    fc.nat(7),
    oneOf(0, 1),
    fc.boolean(),
    (common, user, type, aid, plausible) => {
      const frame = Uint8Array.of(
        ...buildControl(KIND.trigger, 100, BROADCAST, link.settings.bssid),
        ...common.subarray(0, 8),
        ...user,
      );
      if (plausible) frame.set([0xc0, 0x07, 0x10, frame[19] & 0xf8], 16);
      if (plausible) frame.set([frame[25] & 0xe0, frame[26] & 0xe1, 0], 25);
      frame[16] = (frame[16] & 0xf0) | type;
      frame.set([aid, frame[25] & 0xf0], 24);
      const nowUs = simulation.medium.clockUs();
      const vector = { format: "non-ht", bwMhz: 20, mcs: 0, aggregated: false, staId: 0, scrambler: 1 } as const;
      const reception: RxPpdu = {
        startUs: nowUs,
        endUs: nowUs,
        rssiDbm: -40,
        mpdus: [frame],
        vector,
        responseIndication: 0,
        ndp: undefined,
      };
      node.mac.onReceive(reception);
      node.mac.onLost(6, "missed", nowUs);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 1500 });
  assert.ok(sent.length > 50 && node.mac.counters.triggersRefused > 50, `${sent.length} answers`);
});

const RU = { tones: 106, index: 1 };
const MISTAKES: [RegExp, MultiUserScheduler["schedule"]][] = [
  [
    /overlaps/,
    ({ down }) => ({ grants: down.demands.map((demand, i) => ({ demand, ru: i ? RU : { tones: 26, index: 1 } })) }),
  ],
  [/cannot share 106-tone RU 1/, ({ down }) => ({ grants: down.demands.map((demand) => ({ demand, ru: RU })) })],
  [
    /two grants/,
    ({ down: { demands } }) => ({ grants: [1, 2].map((index) => ({ demand: demands[0], ru: { ...RU, index } })) }),
  ],
  [/no 106-tone RU 3/, ({ down }) => ({ grants: [{ demand: down.demands[0], ru: { ...RU, index: 3 } }] })],
  [/MCS of AID \d is 12/, ({ down }) => ({ grants: [{ demand: down.demands[0], ru: RU, mcs: 12 }] })],
  [/one side/, ({ down }) => ({ grants: [{ demand: { ...down.demands[0] }, ru: RU }] })],
];

test("a scheduler's mistake is named, and the network carries on", async () => {
  for (const [message, schedule] of MISTAKES) {
    const simulation = await createSimulation(
      example("acknowledgement", { "seconds": 0.001, "warmupSeconds": 0.005, "stations.0.count": 2 }),
    );
    const { mac } = simulation.networks[0].ap.node;
    mac.txQueues.scheduler = { ...mac.txQueues.scheduler, multiUser: { schedule } };
    assert.throws(() => simulation.run(), message);
    assert.ok(mac.counters.acknowledged > 0);
  }
});

test("options out of range are refused with their limits", async () => {
  const refusals: [object, RegExp][] = [
    [{ randomAccess: { rus: 10 } }, /RUs is 10.*1 to 9/],
    [{ randomAccess: { eocwMin: 5, eocwMax: 4 } }, /eocwMax is 4.*5 to 7/],
    [{ randomAccess: { bytes: 2000, mcs: 0 } }, /random access: .*5484/],
    [{ stationRtsThresholdUs: 100 }, /100 µs; it must be a multiple of 32/],
  ];
  for (const [he, message] of refusals) {
    const error = await simulate(example("dense", { "ap.he": he })).catch((caught: unknown) => caught);
    assert.instance(error, InputError);
    assert.match((error as Error).message, message);
  }
});

test.run();
