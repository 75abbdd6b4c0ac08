import { test } from "uvu";
import * as assert from "uvu/assert";
import { Packetizer, parsePcap, ppduAsSent, replay, type Packet } from "../../host-tools/pcap/index.js";
import { KIND, buildMpdu, localAddress, withLlcSnap } from "../../src/frames/index.js";
import { layoutPpdu, type TxVector } from "../../src/phy/index.js";
import { testWith, tool } from "../support/needs.js";
import { captureOf, dissect, faults, packetOf } from "../support/tshark.js";

const FRAME = buildMpdu({ kind: KIND.qosData, addr1: localAddress(1) }, withLlcSnap(new Uint8Array(20)));
const MPDU = { bytes: packetOf(FRAME).bytes, fcsOk: true };
const HE = { giNs: 1600, ltf: 2, bssColor: 33, txopUs: 40 };

/** A vector, its number of payloads, and what Wireshark should show for its last packet, under `radiotap.`. */
const CASES: [TxVector, number, Record<string, number>][] = [
  [{ format: "non-ht", bwMhz: 20, mcs: 5 }, 1, { "datarate": 36, "mactime": 1234, "dbm_antsignal": -61 }],
  [
    { format: "s1g", bwMhz: 1, mcs: 10, responseIndication: 1 },
    1,
    { "s1g.s1g_ppdu_format": 0, "s1g.mcs": 10, "s1g.response_indication": 1, "s1g.bandwidth": 0 },
  ],
  [
    { format: "s1g", bwMhz: 8, mcs: 3, nss: 2, preamble: "long", shortGi: true, color: 5, aggregation: true },
    1,
    {
      "s1g.s1g_ppdu_format": 2,
      "s1g.nss": 1,
      "s1g.bandwidth": 3,
      "s1g.guard_interval": 1,
      "s1g.color": 5,
      "ampdu.flags.last": 1,
    },
  ],
  [
    { format: "s1g", bwMhz: 1, ndp: { type: "ack", ackId: 300, duration: 9 } },
    0,
    { "s1g.ndp.ack.ack_id": 300, "s1g.ndp.ack.duration": 9 },
  ],
  [
    { format: "s1g", bwMhz: 2, ndp: { type: "cts", ra: 77, duration: 900 } },
    0,
    { "s1g.ndp.cts.ra_partial_bssid": 77, "s1g.ndp.cts.duration_2m": 900 },
  ],
  [{ format: "s1g", bwMhz: 2, sounding: true }, 0, { "0_len_psdu.type": 0, "s1g.bandwidth": 1 }],
  [
    {
      format: "he-su",
      bwMhz: 80,
      ...HE,
      mcs: 11,
      coding: "ldpc",
      stbc: true,
      uplink: true,
      spatialReuse: 15,
      midamble: 20,
    },
    1,
    {
      ...{ "he.data_1.ppdu_format": 0, "he.data_3.bss_color": 33, "he.data_3.data_mcs": 11, "he.data_3.coding": 1 },
      ...{ "he.data_3.stbc": 1, "he.data_3.ul_dl": 1, "he.data_4.spatial_reuse": 15, "he.data_5.gi": 1 },
      ...{ "he.data_5.data_bw_ru_allocation": 2, "he.data_5.ltf_symbol_size": 2, "he.num_ltf_symbols": 1 },
      ...{ "he.data_6.nsts": 2, "he.data_6.txop_value": 10, "he.data_6.midamble_periodicity": 1 },
    },
  ],
  [
    { format: "he-su", bwMhz: 20, giNs: 800, ltf: 4, mcs: 1 },
    1,
    { "he.data_3.stbc": 0, "he.data_3.data_dcm": 0, "he.data_5.gi": 0, "he.data_5.ltf_symbol_size": 3 },
  ],
  [{ format: "he-su", bwMhz: 40, ...HE, mcs: 0, nss: 4, ndp: true }, 0, { "0_len_psdu.type": 0, "he.data_6.nsts": 4 }],
  [
    { format: "he-er", bwMhz: 20, ...HE, mcs: 0, dcm: true, ruTones: 106 },
    1,
    { "he.data_1.ppdu_format": 1, "he.data_3.data_dcm": 1, "he.data_5.data_bw_ru_allocation": 6 },
  ],
  [
    {
      format: "he-mu",
      bwMhz: 160,
      ...HE,
      sigBMcs: 3,
      users: [
        { staId: 9, mcs: 2, ru: { tones: 242, index: 1 } },
        { staId: 2007, mcs: 4, ru: { tones: 106, index: 11 } },
      ],
    },
    2,
    {
      ...{ "he.data_1.ppdu_format": 2, "he.data_4.sta_id_user": 2007, "he.data_3.data_mcs": 4 },
      ...{ "he.data_5.data_bw_ru_allocation": 6, "he.data_2.ru_allocation_offset": 2, "he.data_2.pri_sec_80_mhz": 1 },
      ...{
        "he_mu.sig_b_mcs": 3,
        "he_mu.bw_from_sig_a": 3,
        "he_mu.chan1_rus_0_index": 192,
        "he_mu.sig_b_compression": 0,
      },
    },
  ],
  [
    { format: "he-tb", bwMhz: 20, ...HE, mcs: 7, ru: { tones: 52, index: 4 }, spatialReuse: 0x4321 },
    1,
    {
      "he.data_1.ppdu_format": 3,
      "he.data_4.spatial_reuse_2": 2,
      "he.data_4.spatial_reuse_4": 4,
      "he.data_2.ru_allocation_offset": 3,
    },
  ],
];

function packetsOf(vector: TxVector, payloads: number): Packet[] {
  const ppdu = ppduAsSent(
    layoutPpdu(vector, Array(payloads).fill(MPDU.bytes.length + 4)),
    Array(payloads).fill([MPDU]),
  );
  const frequencyMhz = vector.format === "s1g" ? 916 : 5180;
  return new Packetizer().packets(ppdu, { timeUs: 0, tsfUs: 1234, frequencyMhz, signalDbm: -61, frameId: 5 });
}

testWith(tool("tshark"))("tshark shows the TXVECTOR of every format in our radiotap header", () => {
  const capture = captureOf(CASES.map(([vector, payloads]) => packetsOf(vector, payloads).at(-1)!));
  dissect(capture).forEach((shown, i) => {
    const fields = Object.keys(CASES[i][2]).map((name) => [name, Number(shown.get(`radiotap.${name}`)?.[0])]);
    assert.equal(Object.fromEntries(fields), CASES[i][2]);
  });
  assert.equal(faults(capture), []);
});

test("a replayed packet of one user gets the radiotap header that it came with", () => {
  for (const [vector, payloads] of CASES.filter(([{ format }]) => format !== "he-mu" && format !== "he-tb")) {
    const [captured] = parsePcap(captureOf(packetsOf(vector, payloads)));
    const [{ layout, mpdus }] = replay([captured], { onChange: (_, change) => assert.unreachable(change) });
    assert.equal(parsePcap(captureOf(packetsOf(layout.vector, mpdus.length))), [captured]);
  }
});

test("a user of an MU or TB PPDU is replayed on its own RU", () => {
  for (const [vector, payloads] of CASES.slice(-2)) {
    const [{ layout }] = replay(parsePcap(captureOf(packetsOf(vector, payloads).slice(-1))));
    const { ru, mcs } = vector.format === "he-mu" ? vector.users[1] : (vector as TxVector & { format: "he-tb" });
    assert.equal(layout.vector.format === "he-mu" && [layout.vector.users[0].ru, layout.vector.users[0].mcs], [
      ru,
      mcs,
    ]);
  }
});

test("replay keeps A-MPDUs together, follows the TSF until it jumps, and says what it changes", () => {
  const he = { format: 0, mcs: 7 };
  const at = (timeUs: number, radiotap: Packet["radiotap"]) => ({ ...packetOf(FRAME, radiotap), timeUs });
  const capture = captureOf([
    at(0, { tsfUs: 5000, he, ampdu: { reference: 1 } }),
    at(9, { tsfUs: 5000, he, ampdu: { reference: 1 } }),
    at(2000, { tsfUs: 6500, rateKbps: 11_000 }),
    at(3000, { tsfUs: 9e9, rateKbps: 54_000 }),
    at(3001, { rateKbps: 54_000 }),
    at(9e6, { he: { format: 0, mcs: 15 } }),
  ]);
  const changes: string[] = [];
  const sent = [
    ...replay(parsePcap(capture), { maxGapUs: 50_000, onChange: (n, text) => changes.push(`${n} ${text}`) }),
  ];
  assert.equal(
    sent.map(({ packets, atUs }) => [packets, atUs]),
    [
      [[1, 2], 0],
      [[3], 1500],
      [[4], 2500],
      [[5], 2548],
      [[6], 52_501],
    ],
  );
  assert.is(changes[0], "3 sent as non-ht at a basic rate: DSSS is not one of our PHYs");
  assert.match(changes[1], /^6 sent as non-ht at a basic rate: .*15/);
});

test("A-MPDUs that share a reference are parted by their last MPDU, or by the time between them", () => {
  const at = (timeUs: number, last?: number) => ({
    ...packetOf(FRAME, { he: { format: 0, mcs: 7 }, ampdu: { reference: 0, last } }),
    timeUs,
  });
  const capture = captureOf([at(0, 0), at(5, 1), at(900), at(905), at(500_000)]);
  assert.equal(
    [...replay(parsePcap(capture))].map(({ packets }) => packets),
    [[1, 2], [3, 4], [5]],
  );
});

test.run();
