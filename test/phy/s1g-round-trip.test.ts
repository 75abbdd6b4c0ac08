// The encoder against the receiver, which has tables of its own. PHYXS_EXHAUSTIVE=1 tries every legal combination.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeSamples } from "../../host-tools/analyzer/index.js";
import { toHex } from "../../host-tools/files/hex.js";
import { airtime, resolvePpdu, type PpduSpec } from "../../host-tools/ppdu/index.js";
import { render } from "../../src/kernel/index.js";
import { planPpdu } from "../../src/phy/index.js";
import { padPsdu } from "../../src/phy/psdu.js";
import { isValidS1gMcs, NDP_FORMATS, NDP_TYPES } from "../../src/phy/s1g/index.js";
import { cCompiler, renderInC } from "../support/c-kernel.js";
import { skip } from "../support/needs.js";
import { toFloat } from "../support/waveforms.js";

const WIDTHS = [1, 2, 4, 8, 16] as const;
const withC = cCompiler.met || Boolean(process.env.CI);
if (!withC) skip("the comparison of S1G PPDUs with the C kernel", `needs ${cCompiler.name}`);

function roundTrip(keys: object) {
  const spec = { format: "s1g", ...keys } as PpduSpec;
  const what = JSON.stringify(keys).slice(0, 300);
  const { layout, payloads } = resolvePpdu(spec);
  const psdus = payloads.map((payload, i) => padPsdu(payload, layout.users[i]));
  const chains = render(planPpdu(layout), psdus);
  const joined = (parts: Int16Array[]) =>
    Buffer.concat(parts.map((part) => Buffer.from(part.buffer, part.byteOffset, part.byteLength)));
  if (withC) assert.ok(joined(renderInC(planPpdu(layout), psdus)).equals(joined(chains)), `C differs: ${what}`);
  assert.is(chains[0].length / 2, (airtime(spec).durationUs * layout.sampleRateKsps) / 1000, what);
  const found = decodeSamples(chains.map(toFloat), { sampleRateHz: layout.sampleRateKsps * 1000 });
  assert.is(found.length, 1, `${found.length} PPDUs: ${what}`);
  const [ppdu] = found;
  assert.equal([ppdu.format, ppdu.bw, ppdu.durationUs], ["s1g", layout.vector.bwMhz, layout.durationNs / 1000], what);
  assert.ok(ppdu.users.map((user) => user.psdu).join() === psdus.map(toHex).join(), `PSDU differs: ${what}`);
  assert.ok(
    ppdu.users.every((user) => user.mpdus.length > 0 && user.mpdus.every((mpdu) => mpdu.fcsOk)),
    what,
  );
  assert.ok(ppdu.evmDb < -50, `EVM ${ppdu.evmDb}: ${what}`);
  return ppdu;
}

const LEGAL = WIDTHS.flatMap((bw) =>
  [1, 2, 3, 4].flatMap((nss) =>
    Array.from({ length: 11 }, (_, mcs) => mcs)
      .filter((mcs) => isValidS1gMcs(bw, mcs, nss))
      .flatMap((mcs) =>
        ["bcc", "ldpc"].flatMap((coding) => ["long", "short"].map((gi) => ({ bw, nss, mcs, coding, gi }))),
      ),
  ),
);

test("legal combinations of width, MCS, streams, coding and guard interval come back", () => {
  const chosen = process.env.PHYXS_EXHAUSTIVE
    ? LEGAL
    : fc.sample(fc.shuffledSubarray(LEGAL, { minLength: 120, maxLength: 120 }), { seed: 4, numRuns: 1 })[0];
  const extras = fc.sample(
    fc.record({
      length: fc.integer({ min: 40, max: 330 }),
      aggregation: fc.boolean(),
      long: fc.boolean(),
      scrambler: fc.integer({ min: 1, max: 127 }),
    }),
    { seed: 5, numRuns: chosen.length },
  );
  chosen.forEach((mode, i) => {
    const { long, length, ...rest } = extras[i];
    // Wide PPDUs need longer frames to reach a second symbol.
    const size = rest.aggregation && mode.bw > 2 ? length * mode.bw : length;
    const [user] = roundTrip({
      ...mode,
      ...rest,
      length: size,
      preamble: long && mode.bw > 1 ? "long" : "short",
    }).users;
    assert.equal([user.mcs, user.nss, user.coding, user.scrambler], [mode.mcs, mode.nss, mode.coding, rest.scrambler]);
  });
});

test("every MCS comes back at 1 and 2 MHz", () => {
  for (let mcs = 0; mcs <= 10; mcs++) roundTrip({ bw: 1, mcs, length: 100 });
  for (let mcs = 0; mcs <= 8; mcs++) roundTrip({ bw: 2, mcs, length: 600 });
});

test("STBC and travelling pilots come back at every width", () => {
  for (const bw of WIDTHS) {
    for (const coding of ["bcc", "ldpc"]) {
      const keys = { bw, coding, mcs: 1, length: 150 * bw };
      roundTrip({ ...keys, travelingPilots: true });
      roundTrip({ ...keys, travelingPilots: true, stbc: true });
      roundTrip({ ...keys, stbc: true, nss: 2, gi: "short" });
    }
  }
});

test("spatial expansion and mapping matrices come back", () => {
  const half = Math.SQRT1_2;
  roundTrip({ bw: 1, chains: 4, length: 60 });
  roundTrip({ bw: 4, nss: 2, chains: 3, preamble: "long", length: 200 });
  const hadamard = [
    [half, half],
    [half, -half],
  ];
  const turned = [
    [[0, half], half],
    [half, [0, half]],
  ];
  assert.is(roundTrip({ bw: 2, nss: 2, mcs: 7, steering: [hadamard], length: 300 }).sig.smoothing, 1);
  roundTrip({ bw: 2, nss: 2, mcs: 7, preamble: "long", steering: [hadamard, turned, hadamard, turned], length: 300 });
  assert.is(roundTrip({ bw: 2, preamble: "long", steering: [[[half], [[0, half]]]], length: 50 }).sig.beamChange, 1);
});

test("each user of an MU-MIMO PPDU comes back", () => {
  for (const bw of [2, 4, 8, 16]) {
    const users = [
      { position: 0, mcs: 3, length: 90 },
      { position: 1, mcs: 7, nss: 2, coding: "ldpc", length: 700 },
      { position: 3, mcs: 0, coding: "ldpc", length: 41 },
    ];
    const ppdu = roundTrip({ bw, groupId: 9, users });
    assert.equal(
      ppdu.users.map((user) => [user.position, user.mcs]),
      [
        [0, 3],
        [1, 7],
        [3, 0],
      ],
    );
    assert.is(ppdu.sig.groupId, 9);
  }
});

test("1 MHz and 2 MHz duplicates come back", () => {
  for (const bw of [2, 4, 8, 16])
    assert.is(roundTrip({ bw, duplicate: 1, mcs: bw === 4 ? 10 : 2, length: 40 }).duplicate, 1);
  for (const bw of [4, 8, 16]) {
    for (const preamble of ["short", "long"])
      assert.is(roundTrip({ bw, duplicate: 2, preamble, mcs: 4, length: 90 }).duplicate, 2);
  }
});

test("sounding NDPs come back", () => {
  for (const bw of [2, 4, 8, 16]) {
    for (const nss of [2, 3, 4]) {
      const { ndp, sig } = roundTrip({ bw, nss, sounding: true });
      assert.equal([ndp?.type, sig.nsts, sig.length, sig.responseIndication], ["sounding", nss - 1, 0, 3]);
    }
  }
});

test("every NDP MAC frame comes back with its subfields", () => {
  for (const bw of [1, 2, 8]) {
    for (const type of NDP_TYPES.filter((each) => bw > 1 || each !== "beamforming-poll")) {
      const widths = NDP_FORMATS[type].subfields
        .map(([name, narrow, wide]) => [name, bw === 1 ? narrow : wide] as const)
        .filter(([, bits]) => bits > 0);
      const fields = Object.fromEntries(widths.map(([name, bits], i) => [name, (0x9e3779b9 * (i + 3)) % 2 ** bits]));
      assert.equal(roundTrip({ bw, ndp: { type, ...fields } }).ndp, { type, fields });
    }
  }
});

test("the SIG field carries addressing and response indication", () => {
  const down = roundTrip({
    bw: 2,
    color: 5,
    partialAid: 33,
    responseIndication: "ndp",
    smoothing: false,
    length: 40,
  }).sig;
  assert.equal([down.uplink, down.color, down.partialAid, down.responseIndication, down.smoothing], [0, 5, 33, 1, 0]);
  const up = roundTrip({
    bw: 4,
    preamble: "long",
    uplink: true,
    partialAid: 300,
    responseIndication: 2,
    length: 40,
  }).sig;
  assert.equal([up.uplink, up.partialAid, up.responseIndication], [1, 300, 2]);
});

test("oversampled and windowed PPDUs come back", () => {
  for (const bw of [1, 2, 16]) for (const oversample of [2, 4, 8]) roundTrip({ bw, mcs: 7, oversample, length: 300 });
});

test.run();
