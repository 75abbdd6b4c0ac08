// Encoder to receiver, which shares no table with it. Sweeps take a sample unless PHYXS_EXHAUSTIVE=1.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeSamples, type DecodedPpdu, type TriggerContext } from "../../host-tools/analyzer/index.js";
import { toHex } from "../../host-tools/files/hex.js";
import { feedbackVector, layoutHe, listRus, planHe, RU_SIZES, solicitTb } from "../../src/phy/he/index.js";
import type { HeTbVector, HeVector } from "../../src/phy/he/index.js";
import { sigATable } from "../../src/phy/he/sig-tables.js";
import { cCompiler, renderInC } from "../support/c-kernel.js";
import { shared, skip, testWith } from "../support/needs.js";
import { BANDWIDTHS, Dice, drawCase, er, EXHAUSTIVE, mu, su, tb, withBytes, type Case, type Seat } from "./he-cases.js";
import { reference } from "./he-outside.js";
import { send as sendWithTwin, type Sent } from "./he-samples.js";

const PAD_SAMPLES = 200;
const withC = cCompiler.met || Boolean(process.env.CI);
if (!withC) skip("the comparison of HE PPDUs with the C kernel", `needs ${cCompiler.name}`);

/** Where there is a compiler, the C kernel must give the very samples that are decoded. */
function send(sending: Case, seed?: number): Sent {
  const ppdu = sendWithTwin(sending, seed);
  if (!withC) return ppdu;
  renderInC(planHe(ppdu.layout), ppdu.psdus).forEach((chain, number) => {
    const same =
      chain.length === ppdu.chains[number].length && chain.every((value, i) => value === ppdu.chains[number][i]);
    assert.ok(same, `the kernels differ on ${JSON.stringify(sending)}`);
  });
  return ppdu;
}

/** Every `stride`th item, or all. */
const sample = <T>(items: readonly T[], stride: number): T[] => items.filter((_, i) => EXHAUSTIVE || i % stride === 0);

/** Adds PPDUs up as the air would. The chains of each go to the next antennas in turn, `antennas` of them in all. */
function receive(ppdus: readonly Sent[], trigger?: TriggerContext, antennas = ppdus[0].chains.length): DecodedPpdu {
  const length = Math.max(...ppdus.map(({ chains }) => chains[0].length)) + 4 * PAD_SAMPLES;
  const channels = Array.from({ length: antennas }, () => new Float32Array(length));
  ppdus
    .flatMap(({ chains }) => chains)
    .forEach((chain, number) =>
      chain.forEach((value, i) => (channels[number % antennas][2 * PAD_SAMPLES + i] += value / 32768)),
    );
  const decoded = decodeSamples(channels, { sampleRateHz: 1000 * ppdus[0].layout.sampleRateKsps, trigger });
  assert.is(decoded.length, 1, `${decoded.length} PPDUs from ${JSON.stringify(ppdus[0].layout.vector)}`);
  return decoded[0];
}

function triggerOf(responders: readonly Sent[]): TriggerContext {
  const vectors = responders.map(({ layout }) => layout.vector).filter((vector) => vector.format === "he-tb");
  const { frame, extent, peDisambiguity } = responders[0].layout;
  const { giNs, ltf, stbc, midamble, maskedLtf } = vectors[0];
  return {
    ...{ gi: giNs / 1000, ltf, ltfSymbols: frame.ltfSymbols, stbc, midamble, maskedLtf, peDisambiguity },
    ldpcExtra: extent.ldpcExtraSegment,
    preFecPadding: extent.paddingFactor,
    users: vectors.map(({ ru, mcs, nss, dcm, firstStream }, i) => {
      const coding = responders[i].layout.arrangement.rates[0]?.coding ?? "bcc";
      return { ru: ru.tones, index: ru.index, mcs, coding, nss, dcm, firstStream };
    }),
  };
}

function roundTrip(sending: Case): { ppdu: Sent; decoded: DecodedPpdu } {
  const { vector } = sending;
  const context = JSON.stringify(sending);
  const ppdu = send(sending);
  const decoded = receive([ppdu], vector.format === "he-tb" ? triggerOf([ppdu]) : undefined);
  assert.equal(
    [
      decoded.format,
      decoded.bw,
      decoded.symbols,
      Math.round(1000 * decoded.durationUs),
      decoded.sig.bssColor,
      decoded.problem,
    ],
    [vector.format, vector.bwMhz, ppdu.layout.dataSymbols, ppdu.layout.durationNs, vector.bssColor ?? 0, undefined],
    context,
  );
  ppdu.psdus.forEach((psdu, number) => {
    const user = vector.format === "he-mu" ? vector.users[number] : undefined;
    if (user?.staId === 2046) return;
    const found = user ? decoded.users.find(({ staId }) => staId === user.staId) : decoded.users[0];
    assert.ok(found?.psdu === toHex(psdu), `user ${number + 1} of ${context}`);
    // The decoder would correct a few wrong tones, so they have to show here.
    assert.ok((found?.evmDb ?? 0) < -50, `EVM ${found?.evmDb} dB for user ${number + 1} of ${context}`);
    if (user) assert.equal([found?.ru, found?.index], [user.ru.tones, user.ru.index], context);
  });
  return { ppdu, decoded };
}

const trip = (vector: HeVector, bytes = 8): ReturnType<typeof roundTrip> => roundTrip(withBytes(vector, bytes));

test("HE SU at 20 MHz: every MCS and coding, with every pair of GI and HE-LTF size", () => {
  const pairs = [
    [1, 800],
    [2, 800],
    [2, 1600],
    [4, 800],
    [4, 3200],
  ];
  for (let mcs = 0; mcs < 12; mcs++) {
    for (const coding of mcs < 10 ? (["bcc", "ldpc"] as const) : (["ldpc"] as const)) {
      for (const [ltf, giNs] of pairs) trip(su({ mcs, coding, ltf, giNs }), 40 + 37 * mcs + giNs / 100);
    }
  }
});

/** The PPDU that needs this RU Allocation code in its first content channel. */
function vectorForCode(rus: [number, number, number][]): HeVector {
  const [tones, , fields] = rus[0];
  const keys = { sigBCompression: false, sigBMcs: 3 };
  if (tones === 242 && fields === 0) return mu(40, [[242, 2]], keys);
  if (tones > 242) {
    const seats = Array<Seat>(Math.max(1, fields)).fill([tones, 1, { contentChannel: fields === 0 ? 2 : 1 }]);
    return mu(tones === 484 ? 40 : 80, seats, keys);
  }
  return mu(
    20,
    rus.flatMap(([size, index, users]) => Array<Seat>(users).fill([size, index])),
    keys,
  );
}

testWith(shared)("every RU Allocation code is derived from its users, and decodes to them", () => {
  const codes = Object.entries(reference().sig_b_ru_allocation.codes);
  assert.is(codes.length, 204);
  for (const [code, rus] of codes) {
    const { ppdu } = trip(vectorForCode(rus));
    assert.is(ppdu.layout.arrangement.sigB?.channels[0].ruAllocation[0], Number(code));
  }
});

for (const bwMhz of BANDWIDTHS) {
  test(`every RU position at ${bwMhz} MHz, all of one size together and each alone in MU and TB PPDUs`, () => {
    for (const tones of RU_SIZES) {
      const rus = listRus(bwMhz, tones);
      if (rus.length > 0)
        trip(
          mu(
            bwMhz,
            rus.map(({ index }) => [tones, index, { mcs: index % 12 }]),
          ),
        );
      for (const ru of sample(rus, bwMhz < 80 ? 1 : 9)) {
        trip(mu(bwMhz, [[tones, ru.index]]));
        trip(tb({ bwMhz, ru, mcs: 4 }));
      }
    }
  });
}

test("the HE-SIG-A subfields that a user can replace have the names and values that the receiver reports", () => {
  for (const vector of [su(), er(), mu(20, [[26, 1]]), tb()]) {
    const { decoded } = trip({ ...vector, bssColor: 5, txopUs: 80 });
    const sigA = Object.fromEntries(sigATable(vector.format).map(([name]) => [name, Number(decoded.sig[name])]));
    assert.is(trip({ ...vector, bssColor: 5, sigA }).decoded.sigBits, decoded.sigBits);
  }
});

test("37 users at 80 MHz need more HE-SIG-B symbols than HE-SIG-A can count", () => {
  const { ppdu, decoded } = trip(
    mu(
      80,
      listRus(80, 26).map(({ index }) => [26, index, { mcs: 7 }]),
    ),
    100,
  );
  assert.is(ppdu.layout.frame.sigBSymbols, 21);
  assert.is(decoded.users.length, 37);
});

for (const format of ["he-su", "he-er", "he-mu", "he-tb"] as const) {
  test(`a seeded sample of all combinations in ${format}`, () => {
    const dice = new Dice(2021);
    for (let i = 0; i < (EXHAUSTIVE ? 500 : 30); i++) roundTrip(drawCase(dice, format));
  });
}

test("DCM with BCC at MCS 0, whose odd symbol needs a filler bit, ends in each of the four segments", () => {
  for (const ruTones of [106, 242]) for (let bytes = 8; bytes < 16; bytes++) trip(er({ ruTones, dcm: true }), bytes);
});

test("midambles come after every 10 symbols, but not before a lone last one", () => {
  const midambles = [10, 11, 12, 21, 22].map((symbols) => {
    return trip(su({ midamble: 10 }), Math.floor((117 * symbols - 22) / 8)).ppdu.layout.midambles;
  });
  assert.equal(midambles, [0, 0, 1, 1, 2]);
});

test("a plan needs no more fields of its own for many midambles than for one", () => {
  const distinctFields = (bytes: number): number =>
    new Set(planHe(layoutHe(su({ midamble: 10 }), [bytes])).fields).size;
  assert.is(distinctFields(5000), distinctFields(200));
});

test("each puncturing pattern, eight streams, and steered MU-MIMO", () => {
  const patterns: [number, number, number[]][] = [
    [80, 1, [2]],
    [80, 4, [1]],
    [160, 1, [2, 7, 8]],
    [160, 8, [1, 5, 6]],
  ];
  for (const [bwMhz, primary, punctured] of patterns) {
    const rus = listRus(bwMhz, 242).filter(({ index }) => !punctured.includes(index));
    trip(
      mu(
        bwMhz,
        rus.map(({ index }) => [242, index]),
        { primary, punctured },
      ),
    );
  }
  trip(su({ nss: 8, mcs: 11 }), 3000);
  const sum = { steering: [[[[11585, 0]], [[11585, 0]]] as const] };
  const difference = { steering: [[[[0, 11585]], [[0, -11585]]] as const] };
  trip(
    mu(20, [
      [242, 1, sum],
      [242, 1, difference],
    ]),
    200,
  );
});

function answer(vectors: HeTbVector[], bytes: number[]): Sent[] {
  const timing = solicitTb(vectors[0], vectors, bytes);
  return vectors.map((vector, i) => send({ vector: { ...vector, timing }, bytes: [bytes[i]] }, i));
}

test("the summed TB PPDUs of several stations are separated by RU", () => {
  const responders = answer(
    [
      tb({ bwMhz: 40, ru: { tones: 106, index: 1 }, mcs: 7, coding: "ldpc", frequencyOffsetHz: 300 }),
      tb({ bwMhz: 40, ru: { tones: 26, index: 5 }, mcs: 1, dcm: true, delayNs: 120 }),
      tb({ bwMhz: 40, ru: { tones: 242, index: 2 }, mcs: 4, frequencyOffsetHz: -200 }),
    ],
    [600, 14, 300],
  );
  const { users } = receive(responders, triggerOf(responders));
  assert.equal(
    users.map(({ psdu }) => psdu),
    responders.map(({ psdus }) => toHex(psdus[0])),
  );
});

test("uplink MU-MIMO is separated by stream with single-stream pilots, a masked HE-LTF or a 1x HE-LTF", () => {
  for (const keys of [{}, { maskedLtf: true }, { maskedLtf: true, ltf: 4, giNs: 3200 }, { ltf: 1 }]) {
    const responders = answer([tb({ ...keys, mcs: 5, nss: 2 }), tb({ ...keys, mcs: 3, firstStream: 2 })], [400, 200]);
    const { users } = receive(responders, triggerOf(responders), 3);
    assert.equal(
      users.map(({ psdu }) => psdu),
      responders.map(({ psdus }) => toHex(psdus[0])),
      JSON.stringify(keys),
    );
  }
});

test("a sounding NDP announces its streams, and summed feedback NDPs each deliver their bit", () => {
  for (const [bwMhz, nss] of [
    [20, 1],
    [40, 5],
    [160, 2],
  ]) {
    const { ndp } = receive([send({ vector: su({ ndp: true, bwMhz, nss }), bytes: [] })]);
    assert.equal(ndp, { type: "sounding", fields: { streams: nss } });
  }
  for (const bwMhz of BANDWIDTHS) {
    const sets = (18 * bwMhz) / 20;
    const answers = [
      [1, 1],
      [sets, 0],
      [sets + 1, 0],
      [sets + 9, 1],
    ];
    const poll = { bwMhz, startingAid: 1, multiplexed: true };
    const ndps = answers.map(([aid, status]) => send({ vector: feedbackVector(poll, aid, status), bytes: [] }));
    const { ndp } = receive(ndps, { gi: 3.2, ltf: 4, ltfSymbols: 2, users: [], feedback: { startingAid: 1 } });
    const stations = ndp?.fields.stations as { aid: number; status: number }[];
    assert.equal(
      stations.map(({ aid, status }) => [aid, status]),
      answers,
    );
  }
});

test.run();
