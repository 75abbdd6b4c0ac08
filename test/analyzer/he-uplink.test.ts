import { test } from "uvu";
import * as assert from "uvu/assert";
import { type TriggerContext, decodeSamples } from "../../host-tools/analyzer/index.js";
import { readPcap } from "../../host-tools/pcap/index.js";
import { buildAControl } from "../../src/frames/a-control.js";
import { KIND, buildMpdu } from "../../src/frames/header.js";
import { TRIGGER_TYPE, buildTrigger, parseTrigger } from "../../src/frames/trigger.js";
import { shared, sharedPath, testWith } from "../support/needs.js";
import { join, throughAir } from "./air.js";
import { mix, psdusOf, transmit } from "./he-air.js";

const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");
const address = Uint8Array.of(2, 0, 0, 0, 0, 1);
const near = (value: number | undefined, wanted: number, tolerance: number) =>
  assert.ok(Math.abs(value! - wanted) <= tolerance, `${value} is not within ${tolerance} of ${wanted}`);

/** A Trigger frame in a non-HT PPDU, then the sum of its answers. */
function exchange(frame: Uint8Array, answers: object[]) {
  const bw = 20 << parseTrigger(frame)!.common.ulBw;
  const poll = transmit({ format: "non-ht", bw, mcs: 2, mpdu: hex(frame) });
  const stations = answers.map((own) => transmit({ format: "he-tb", trigger: hex(frame), ...own }));
  const { sampleRateHz } = poll;
  const signal = join(poll.chains[0], mix(stations.map(({ chains }) => chains[0])));
  const ppdus = decodeSamples([throughAir(signal, sampleRateHz, { snrDb: 45, offsetHz: 50e3 })], { sampleRateHz });
  assert.equal(
    ppdus.map(({ format }) => format),
    ["non-ht", "he-tb"],
  );
  return { answer: ppdus[1], psdus: stations.flatMap(({ psdus }) => psdus) };
}

test("nine summed stations are separated, each with its own frequency, timing and power", () => {
  const users = Array.from(
    { length: 9 },
    (_, i) => ({ ru: 26, index: i + 1, mcs: i % 8, coding: i % 2 ? "ldpc" : "bcc" }) as const,
  );
  const errors = users.map((_, i) => ({ frequencyOffsetHz: ((i * 4) % 9) * 87 - 350, delayNs: ((i * 2) % 9) * 100 }));
  const gainsDb = users.map((_, i) => -((i * 5) % 9));
  const stations = users.map((user, i) =>
    transmit({ format: "he-tb", ...user, ...errors[i], ulLength: 1000, length: 60 }),
  );
  const { sampleRateHz } = stations[0];
  const sum = mix(
    stations.map(({ chains }) => chains[0]),
    gainsDb.map((db) => 10 ** (db / 20)),
  );
  const trigger = { gi: 1.6, ltf: 2, users, preFecPadding: 4, ldpcExtra: false, peDisambiguity: false };
  const [ppdu] = decodeSamples([throughAir(sum, sampleRateHz, { snrDb: 40, offsetHz: 90e3 })], {
    sampleRateHz,
    trigger,
  });
  assert.equal(
    psdusOf(ppdu),
    stations.flatMap(({ psdus }) => psdus),
  );
  ppdu.users.forEach((user, i) => {
    near(user.frequencyOffsetHz, 90e3 + errors[i].frequencyOffsetHz, 5);
    near(ppdu.startUs + user.timingOffsetUs!, 10 + errors[i].delayNs / 1000, 0.025);
    near(user.powerDb! - ppdu.users[0].powerDb!, gainsDb[i], 0.5);
  });
});

test("the recorder's clock offset is not taken for the carrier offset of a station at the channel's edge", () => {
  const { chains, sampleRateHz } = transmit({
    format: "he-tb",
    bw: 80,
    ru: 26,
    index: 37,
    mcs: 3,
    length: 300,
    oversample: 2,
  });
  const [ppdu] = decodeSamples([throughAir(chains[0], sampleRateHz, { snrDb: 35, clockPpm: 20, offsetHz: 1000 })], {
    sampleRateHz,
  });
  near(ppdu.users[0].frequencyOffsetHz, 1000, 20);
});

for (const mode of [{ ltf: 2 }, { ltf: 1 }, { ltf: 4, gi: 3.2, maskedLtf: true }, { ltf: 2, maskedLtf: true }]) {
  test(`four stations that share an RU and drift apart are separated with ${JSON.stringify(mode)}`, () => {
    const offsetsHz = [350, -350, 120, -200];
    const users = offsetsHz.map(
      (_, firstStream) => ({ ru: 242, index: 1, mcs: 8, coding: "ldpc", firstStream }) as const,
    );
    const common = { gi: 1.6, ltfSymbols: 4, ...mode };
    const stations = users.map((user, i) =>
      transmit({
        format: "he-tb",
        ...common,
        ...user,
        ulLength: 601,
        frequencyOffsetHz: offsetsHz[i],
        length: 999 + i,
      }),
    );
    const { sampleRateHz } = stations[0];
    const antennas = users.map((_, antenna) => {
      const sum = mix(
        stations.map(({ chains }) => chains[0]),
        users.map((_, i) => (i === antenna ? 1 : 0.3 * Math.cos(i + 3 * antenna))),
      );
      return throughAir(sum, sampleRateHz, { snrDb: 50, seed: antenna });
    });
    const trigger = { ...common, users, preFecPadding: 4, ldpcExtra: false, peDisambiguity: false };
    const [ppdu] = decodeSamples(antennas, { sampleRateHz, trigger });
    assert.equal(
      psdusOf(ppdu),
      stations.flatMap(({ psdus }) => psdus),
    );
    ppdu.users.forEach((user, i) => near(user.frequencyOffsetHz, offsetsHz[i], 5));
    assert.ok(ppdu.evmDb < -36, `EVM ${ppdu.evmDb}`);
  });
}

testWith(shared)("the answers to real access points' Trigger frames are decoded from the same recording", () => {
  const triggers = [...readPcap(sharedPath("vectors", "frames", "real-he-trigger.pcap"))];
  assert.is(triggers.length, 10);
  for (const { frame } of triggers) {
    const { users } = parseTrigger(frame)!;
    const { answer, psdus } = exchange(
      frame,
      users.map(({ aid }) => ({ staId: aid, length: 30 })),
    );
    assert.equal(psdusOf(answer), psdus);
    assert.equal(
      answer.users.map(({ staId }) => staId),
      users.map(({ aid }) => aid),
    );
  }
});

test("a station that stays silent and an unused random-access RU are reported as such", () => {
  const users = [
    { aid: 7, ruAllocation: 2 * 53, mcs: 4 },
    { aid: 8, ruAllocation: 2 * 4, mcs: 4 },
    { aid: 0, ruAllocation: 2 * 5, mcs: 1, startStream: 1 },
  ];
  const frame = buildTrigger(address, address, 0, { common: { ulLength: 400, giAndLtf: 1 }, users });
  const { answer } = exchange(frame, [
    { staId: 7, length: 80 },
    { staId: 0, index: 7, length: 40 },
  ]);
  assert.equal(
    answer.users.map(({ index, mpdus, problem }) => [index, problem ?? mpdus[0].fcsOk]),
    [
      [1, true],
      [5, "the station sent nothing"],
      [6, "the station sent nothing"],
      [7, true],
    ],
  );
});

test("at 160 MHz either 80 MHz may be the Trigger frame's primary", () => {
  const users = [
    { aid: 1, ruAllocation: 2 * 62, mcs: 5 },
    { aid: 2, ruAllocation: 2 * 65 + 1, mcs: 7, ldpc: 1 },
  ];
  const frame = buildTrigger(address, address, 0, { common: { ulLength: 70, ulBw: 3, giAndLtf: 2 }, users });
  for (const primary of [1, 8]) {
    const { answer, psdus } = exchange(
      frame,
      [1, 2].map((staId) => ({ staId, primary, length: 90 })),
    );
    assert.equal(psdusOf(answer), psdus);
  }
});

test("a feedback NDP gives the AID and status of each station that answered", () => {
  const common = { type: TRIGGER_TYPE.nfrp, ulLength: 34, ulBw: 1, giAndLtf: 2, ltfSymbols: 1 };
  const frame = buildTrigger(address, address, 0, { common, polls: [{ startingAid: 100, multiplexing: 1 }] });
  const sent = [
    [100, 1],
    [117, 0],
    [118, 0],
    [135, 1],
    [136, 0],
    [154, 0],
  ];
  const { answer } = exchange(
    frame,
    sent.map(([staId, feedbackStatus]) => ({ staId, feedbackStatus })),
  );
  const stations = answer.ndp!.fields.stations as { aid: number; status: number }[];
  assert.equal(
    stations.map(({ aid, status }) => [aid, status]),
    sent,
  );
});

test("a lone station decodes with no Trigger frame at all", () => {
  const specs = [
    { ru: 26, index: 5, mcs: 0 },
    { ru: 106, index: 2, mcs: 3, dcm: true, gi: 3.2, nominalPaddingUs: 16 },
    { ru: 52, index: 11, bw: 80, mcs: 7, coding: "ldpc", stbc: true },
    { ru: 484, bw: 40, mcs: 11, nss: 2, nominalPaddingUs: 16 },
    { ru: 52, index: 2, mcs: 2, nss: 2, chains: 3 },
    { ru: 996, index: 2, bw: 160, mcs: 9 },
  ];
  for (const spec of specs) {
    const { chains, sampleRateHz, psdus } = transmit({ format: "he-tb", length: 333, ...spec });
    const [ppdu] = decodeSamples(chains, { sampleRateHz });
    assert.equal([ppdu.inferred, ppdu.users[0]?.mcs, psdusOf(ppdu)], [true, spec.mcs, psdus]);
  }
  const { chains, sampleRateHz } = transmit({ format: "he-tb", toneSet: 9, feedbackStatus: 0 });
  const [{ toneSet, status }] = decodeSamples(chains, { sampleRateHz })[0].ndp!.fields.stations as Record<
    string,
    number
  >[];
  assert.equal([toneSet, status], [9, 0]);
});

test("a lone station is found without an FCS too, and with midambles", () => {
  const psduOf = (bytes: number) => hex(Uint8Array.from({ length: bytes }, (_, i) => (i * 73 + 5) % 251));
  const specs = [
    { ru: 52, mcs: 3, psdu: psduOf(5) },
    { ru: 242, mcs: 7, psdu: psduOf(333), nominalPaddingUs: 16 },
    { ru: 26, index: 9, mcs: 1, dcm: true, psdu: psduOf(40) },
    { ru: 106, mcs: 2, coding: "ldpc", psdu: psduOf(30) },
    { ru: 484, bw: 40, mcs: 11, psdu: psduOf(2000) },
    { ru: 52, mcs: 4, midamble: 10, length: 500 },
    { ru: 52, mcs: 1, midamble: 20, coding: "ldpc", psdu: psduOf(300) },
  ];
  for (const spec of specs) {
    const { chains, sampleRateHz, psdus } = transmit({ format: "he-tb", ...spec });
    const [ppdu] = decodeSamples([throughAir(chains[0], sampleRateHz, { snrDb: 45 })], { sampleRateHz });
    assert.equal([ppdu.inferred, ppdu.users[0]?.mcs, psdusOf(ppdu)], [true, spec.mcs, psdus]);
  }
});

test("TRS Control subfields separate the stations that answer them", () => {
  const seats = [
    { staId: 5, ru: 106, index: 2, mcs: 3, ruAllocation: 54 << 1 },
    { staId: 9, ru: 52, index: 1, mcs: 1, ruAllocation: 37 << 1 },
  ];
  const users = seats.map(({ staId, mcs, ruAllocation }) => {
    const htControl = buildAControl([{ id: "trs", symbolsMinus1: 9, ruAllocation, mcs }]);
    const header = { kind: KIND.qosData, addr1: address, addr2: address, addr3: address, htControl };
    return { staId, ru: 106, mpdu: hex(buildMpdu(header, 20)) };
  });
  for (const [carrierGi, gi, ulLength] of [
    [0.8, 1.6, 124],
    [1.6, 3.2, 142],
  ]) {
    const { chains, sampleRateHz } = transmit({ format: "he-mu", gi: carrierGi, users });
    const answers = seats.map(({ ru, index, mcs }) =>
      transmit({ format: "he-tb", ru, index, mcs, gi, ulLength, length: 32 }),
    );
    const signal = join(chains[0], mix(answers.map((answer) => answer.chains[0])));
    const [, answer] = decodeSamples([signal], { sampleRateHz });
    assert.equal(
      answer.users.map(({ staId, psdu }) => [staId, psdu]).sort(),
      answers.map(({ psdus }, i) => [seats[i].staId, psdus[0]]),
    );
  }
});

test("padding that a context leaves open is found, and an impossible context is refused by name", () => {
  const trigger: TriggerContext = { gi: 1.6, ltf: 2, users: [{ ru: 106, index: 1, mcs: 4, coding: "bcc" }] };
  for (const coding of ["bcc", "ldpc"] as const) {
    for (let length = 100; length < 140; length += 7) {
      const users = [{ ...trigger.users[0], coding }];
      const { chains, sampleRateHz, psdus } = transmit({ format: "he-tb", ...users[0], length, nominalPaddingUs: 16 });
      assert.equal(psdusOf(decodeSamples(chains, { sampleRateHz, trigger: { ...trigger, users } })[0]), psdus);
    }
  }
  const impossible = { ...trigger, users: [{ ...trigger.users[0], ru: 100 }] };
  assert.throws(() => decodeSamples([new Float32Array(2)], { sampleRateHz: 20e6, trigger: impossible }), /ru is 100/);
});

test.run();
