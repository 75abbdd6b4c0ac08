// PPDUs that lie about themselves, and damaged recordings. The receiver must go on, and invent nothing.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { type DecodedPpdu, decodeSamples } from "../../host-tools/analyzer/index.js";
import { describePpdu } from "../../host-tools/cli/describe-ppdu.js";
import { buildTrigger } from "../../src/frames/trigger.js";
import type { BitTable } from "../../src/phy/common/sig-bits.js";
import * as he from "../../src/phy/he/sig-tables.js";
import * as s1g from "../../src/phy/s1g/sig.js";
import { gaussian, join } from "./air.js";
import { LEAD_US, mix, transmit } from "./he-air.js";

const SCALE = process.env.PHYXS_EXHAUSTIVE ? 25 : 1;
/** 1024-QAM at rate 5/6 on every tone. */
const MOST_BITS_PER_SAMPLE = 8.4;
const address = Uint8Array.of(2, 0, 0, 0, 0, 1);

const check = <T>(runs: number, cases: fc.Arbitrary<T>, body: (value: T) => void) =>
  fc.assert(fc.property(cases, body), { seed: 5, includeErrorInReport: true, numRuns: runs * SCALE });

const bitsOf = (bits: number) => fc.nat(2 ** bits - 1);
const fewOf = (table: BitTable) =>
  fc
    .array(fc.oneof(...table.map(([name, bits]) => fc.tuple(fc.constant(name), bitsOf(bits)))), { maxLength: 6 })
    .map((entries) => Object.fromEntries(entries));

function decodeSoundly(channels: Float32Array[], sampleRateHz: number): DecodedPpdu[] {
  const ppdus = decodeSamples(channels, { sampleRateHz, detail: true });
  for (const { detail, ...ppdu } of ppdus) {
    assert.not.match(JSON.stringify(ppdu), "null");
    assert.not.match(describePpdu(ppdu), /NaN|undefined|Infinity/);
    assert.ok(!detail || detail.users.length === ppdu.users.length);
    const heldBits = (channels.length * channels[0].length * MOST_BITS_PER_SAMPLE) / 2;
    for (const { psdu } of ppdu.users) assert.ok(4 * psdu.length <= heldBits, "more bytes than the samples can hold");
  }
  return ppdus;
}

/** The lie has a good CRC, so the PPDU is found. */
function survives(spec: object) {
  const { chains, sampleRateHz } = transmit(spec);
  assert.ok(decodeSoundly(chains, sampleRateHz).length > 0);
}

test("no HE-SIG-A, HE-SIG-B or L-SIG, however wrong, upsets the receiver", () => {
  const common = {
    length: fc.constant(40),
    chains: fc.constantFrom(1, 1, 2),
    lSig: fc.record({ length: fc.oneof(fc.nat(150), bitsOf(12)) }, { requiredKeys: [] }),
  };
  const oversample = fc.constantFrom(1, 8);
  const users = fc.array(fc.record({ ru: fc.constant(106), sigB: fewOf(he.USER_FIELD) }), {
    minLength: 1,
    maxLength: 2,
  });
  const sharers = fc.array(
    fc.record({ ru: fc.constant(106), index: fc.constant(1), sigB: fewOf(he.MU_MIMO_USER_FIELD) }),
    { minLength: 2, maxLength: 2 },
  );
  const mu = { ...common, format: fc.constant("he-mu"), sig: fewOf(he.SIG_A_MU) };
  const commonFields = fc.array(fewOf(he.commonFieldTable(2)), { maxLength: 2 });
  const specs = fc.oneof(
    fc.record({ ...common, format: fc.constantFrom("he-su", "he-er"), sig: fewOf(he.SIG_A_SU), oversample }),
    fc.record({ ...common, format: fc.constant("he-su"), bw: fc.constant("80+80"), sig: fewOf(he.SIG_A_SU) }),
    fc.record({ ...common, format: fc.constant("he-tb"), sig: fewOf(he.SIG_A_TB), oversample }),
    fc.record({ ...mu, users, oversample }),
    fc.record({ ...mu, users: sharers, chains: fc.constant(2) }),
    fc.record({ ...mu, users, bw: fc.constantFrom(80, "80+80"), sigBCommon: commonFields }),
  );
  check(100, specs, (spec) => {
    const { chains, sampleRateHz } = transmit(spec);
    const ppdus = decodeSoundly(chains, sampleRateHz);
    assert.ok(ppdus.length > 0 || spec.lSig.length === 0);
  });
});

test("no S1G SIG, SIG-A or SIG-B, however wrong, upsets the receiver", () => {
  const common = { length: fc.constant(30), chains: fc.constantFrom(1, 2, 4), oversample: fc.constantFrom(1, 8) };
  const format = fc.constant("s1g");
  const bw = fc.constantFrom(2, 4);
  const user = fc.record({ length: common.length, sigB: fewOf([["mcs", 4]]) });
  const users = fc.array(user, { minLength: 1, maxLength: 4 });
  const specs = fc.oneof(
    fc.record({ ...common, format, sig: fewOf(s1g.SIG_1MHZ) }),
    fc.record({ ...common, format, bw, sig: fewOf(s1g.SIG_SHORT) }),
    fc.record({ ...common, format, bw, preamble: fc.constant("long"), sig: fewOf(s1g.SIG_A_SU) }),
    fc.record({ format, bw, users, oversample: common.oversample, sig: fewOf(s1g.SIG_A_MU) }),
  );
  check(100, specs, survives);
});

test("no Trigger frame, however wrong, upsets the reading of the TB PPDU after it", () => {
  const ulLength = 49;
  const user = fc.record({
    aid: fc.constantFrom(0, 1, 2045, 2046),
    ruAllocation: fc.oneof(bitsOf(8), fc.constantFrom(0, 106, 122)),
    ...{ ldpc: bitsOf(1), mcs: bitsOf(4), dcm: bitsOf(1), startStream: bitsOf(3), streamsMinus1: bitsOf(3) },
  });
  const common = fc.record({
    ...{ giAndLtf: bitsOf(2), maskedLtf: bitsOf(1), ltfSymbols: bitsOf(3), stbc: bitsOf(1), doppler: bitsOf(1) },
    ...{ ldpcExtraSymbol: bitsOf(1), preFecPadding: bitsOf(2), peDisambiguity: bitsOf(1) },
    ...{ type: fc.constantFrom(0, 4, 7), ulLength: fc.constant(ulLength) },
  });
  const answer = transmit({ format: "he-tb", ulLength, mcs: 4, length: 40 }).chains[0];
  check(60, fc.record({ common, users: fc.array(user, { maxLength: 5 }) }), (trigger) => {
    const mpdu = Buffer.from(buildTrigger(address, address, 0, trigger)).toString("hex");
    const signal = join(transmit({ format: "non-ht", mcs: 4, mpdu }).chains[0], answer);
    assert.is(decodeSoundly([signal, signal], 20e6)[1].format, "he-tb");
  });
});

const HONEST = [
  { format: "non-ht", mcs: 3, length: 200 },
  { format: "he-su", mcs: 1, length: 700, midamble: 10 },
  { format: "he-su", mcs: 4, length: 700, coding: "ldpc", stbc: true },
  { format: "he-er", mcs: 2, length: 200 },
  { format: "he-mu", bw: 40, ru: 242, mcs: 3, length: 300, users: [{}, { coding: "ldpc" }] },
  { format: "he-tb", ru: 106, mcs: 3, length: 100 },
  { format: "s1g", mcs: 10, length: 30 },
  { format: "s1g", bw: 4, mcs: 2, length: 600, coding: "ldpc", stbc: true, travelingPilots: true },
  { format: "s1g", bw: 2, users: [{ length: 50 }, { length: 30 }] },
].map(transmit);
const place = fc.noBias(fc.nat(1000)).map((thousandths) => thousandths / 1000);
const indexAt = (samples: Float32Array, part: number) => 2 * Math.floor((part * samples.length) / 2);

test("a recording may start, stop, drop out, clip or hold no numbers anywhere in a PPDU", () => {
  const damages: ((samples: Float32Array, from: number, to: number) => Float32Array)[] = [
    (samples, from) => samples.subarray(0, from),
    (samples, from) => samples.subarray((from >> 3) << 1),
    (samples, from, to) => join(samples.subarray(0, from), samples.subarray(to)),
    ...[0, 1, NaN, Infinity, 3e38, 1e-44].map(
      (value) => (samples: Float32Array, from: number, to: number) => samples.slice().fill(value, from, to),
    ),
    (samples, from, to) => samples.map((value, i) => (i >= from && i < to ? Math.sign(value) : value)),
  ];
  const cases = fc.tuple(fc.nat(HONEST.length - 1), fc.nat(damages.length - 1), place, place);
  check(150, fc.noBias(cases), ([which, damage, ...places]) => {
    const { chains, sampleRateHz } = HONEST[which];
    const [from, to] = places.map((part) => indexAt(chains[0], part)).sort((a, b) => a - b);
    decodeSoundly(
      chains.map((samples) => damages[damage](samples, from, to)),
      sampleRateHz,
    );
  });
});

test("a PPDU that is cut off gives the bytes that were recorded, with their own EVM", () => {
  for (const { chains, sampleRateHz, psdus, layout } of HONEST.filter(
    ({ layout }) => layout.vector.format !== "he-tb",
  )) {
    const cut = chains.map((samples) => samples.subarray(0, indexAt(samples, 0.75)));
    const [{ truncated, evmDb, users, symbols }] = decodeSoundly(cut, sampleRateHz);
    const name = JSON.stringify(layout.vector);
    assert.ok(truncated && evmDb < -50 && symbols === layout.dataSymbols, `${name}: ${evmDb} dB`);
    users.forEach(({ psdu }, i) => {
      const part = psdu.length / psdus[i].length;
      assert.ok(part > 0.4 && part < 0.8, `${name}: ${part} of the PSDU`);
      // The code has nothing after the last two bytes to decide them by.
      assert.is(psdu.slice(0, -4), psdus[i].slice(0, psdu.length - 4), name);
    });
  }
});

test("a few microseconds that announce the largest PPDU yield no more than they hold", () => {
  const spec = { format: "he-su", bw: 160, mcs: 11, length: 8000, lSig: { length: 4093 } };
  const receive = (sig: object) => decodeSoundly(transmit({ ...spec, sig }).chains, 160e6)[0];
  assert.is(receive({}).symbols, 400);
  const [{ psdu, problem }] = receive({ nstsMidamble: 3, giLtf: 0 }).users;
  assert.equal([psdu, problem], ["", "4 spatial streams need as many channels; the recording has 1"]);
});

test("a Trigger frame that gives the same tones to many stations has them demodulated once", () => {
  const ruAllocations = [61, 53, 54, 37, 38, 39, 40, 0, 1, 2, 3, 4, 5, 6, 7, 8, 65];
  const users = ruAllocations.map((code, i) => ({ aid: i + 1, ruAllocation: 2 * code, mcs: 1 }));
  const frame = buildTrigger(address, address, 0, { common: { ulLength: 100, giAndLtf: 1 }, users });
  const trigger = Buffer.from(frame).toString("hex");
  const poll = transmit({ format: "non-ht", mpdu: trigger });
  const answer = transmit({ format: "he-tb", trigger, staId: 1, length: 40 });
  const [, { users: found }] = decodeSoundly([join(poll.chains[0], answer.chains[0])], 20e6);
  assert.equal(
    found.map(({ staId, psdu }) => [staId, psdu]),
    [[1, answer.psdus[0]]],
  );
});

test("a train of weak preambles that each announce a long PPDU is not decoded over and over", () => {
  const liar = transmit({ format: "non-ht", psdu: "00", lSigLength: 4000 }).chains[0].subarray(40 * LEAD_US);
  const train = join(400, ...new Array<Float32Array>(60).fill(liar));
  const noise = gaussian(1);
  const ppdus = decodeSoundly([mix([train, train.map(() => 0.065 * noise())])], 20e6);
  assert.is(ppdus.length, 8);
});

test.run();
