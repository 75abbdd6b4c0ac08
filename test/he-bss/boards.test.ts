// The features that a board has, between two virtual boards whose samples pass through the encoder and the receiver.
import { crc32 } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { openCompanion } from "../../host-tools/board/companion.js";
import { Board, openTransport } from "../../host-tools/board/index.js";
import { FLAG, KIND, buildCfEnd, durationOf, localAddress } from "../../src/frames/index.js";
import { decodeTxop, encodeTxop } from "../../src/phy/he/index.js";
import { Pair, statsOf } from "../../host-tools/hil/pair.js";

const STEP_MS = 500;

/** The first board is the access point. */
async function withNetwork(apKeys: string, stationKeys: string, body: (pair: Pair) => Promise<void>): Promise<void> {
  const transport = await openTransport({ board: "virtual" });
  const board = await Board.connect(async () => transport);
  const companion = await openCompanion(transport);
  const pair = new Pair(board, companion.board, companion);
  try {
    for (const each of [board, pair.peer]) await each.configure({ clockDivisor: 32 });
    await board.command(`ap hil phy=he beacon=20 scheduler=edca ${apKeys}`);
    await pair.peer.command(`join hil phy=he ${stationKeys}`);
    await pair.until(
      "associated",
      async () => (await pair.peer.command("stations"))[0].startsWith("associated"),
      STEP_MS,
    );
    await body(pair);
  } finally {
    await pair.peer.close();
    await board.close();
  }
}

const dataOf = (pair: Pair) => pair.air.aired.filter(({ mpdus }) => mpdus[0]?.[0] === KIND.qosData);

test("both ends put the colour and the Duration into HE-SIG-A, and cut packets to the TXOP limit", () =>
  withNetwork("mcs=1 color=41 dynfrag=2", "mcs=1 dynfrag=2", async (pair) => {
    await pair.board.command("edca be txop=480");
    await pair.transfer(pair.board, "to=1 length=900", 3, STEP_MS);
    await pair.transfer(pair.peer, "length=100", 1, STEP_MS);
    assert.is((await statsOf(pair.peer)).receivedBytes, 2700);
    assert.ok(dataOf(pair).some(({ mpdus }) => mpdus[0][1] & FLAG.moreFragments));
    assert.equal([...new Set(dataOf(pair).map(({ from }) => from))], ["board", "companion"]);
    for (const { ppdu, mpdus } of dataOf(pair)) {
      const field = (at: number, bits: number) =>
        parseInt([...ppdu!.sigBits!.slice(at, at + bits)].reverse().join(""), 2);
      assert.is(field(8, 6), 41);
      assert.is(decodeTxop(field(26, 7)), decodeTxop(encodeTxop(durationOf(mpdus[0]))));
    }
  }));

test("a station joins a schedule, and one that is asked recommends an MCS", () =>
  withNetwork("schedule=20,8192 feedback=1000", "schedule=1 feedback=0", async (pair) => {
    await pair.until("a member", async () => /twt$/.test((await pair.board.command("stations"))[1]), STEP_MS);
    await pair.transfer(pair.board, "to=1 length=100", 2, STEP_MS);
    await pair.until("told", async () => (await statsOf(pair.board)).mcsFeedback > 0, STEP_MS);
    // The companion's air arrives at -50 dBm, above every sensitivity.
    assert.match((await pair.board.command("stations"))[1], /^1 +[0-9a-f:]+ +11 /);
    assert.match((await pair.peer.command("twt"))[0], /20480/);
  }));

test("a board that overhears keeps silent for another network's TXOP field, until that network's CF-End", () =>
  withNetwork("mcs=4 overhear", "mcs=4", async (pair) => {
    const { board } = pair;
    const plain = {
      bwMhz: 20,
      mcs: 0,
      nss: 1,
      coding: "bcc",
      giNs: 800,
      aggregated: false,
      staId: 0,
      scrambler: 1,
    } as const;
    const sendsWithin = async (ms: number, cfEnd: boolean): Promise<boolean> => {
      const before = dataOf(pair).length;
      const vector = { ...plain, format: "he-su", sigLow: 1 | (9 << 8), sigHigh: encodeTxop(8000) } as const;
      const mpdus = [{ bytes: new Uint8Array(40), fcsOk: false }];
      board.transport.hear?.({ durationUs: 100, rssiDbm: -70, vector, mpdus });
      await board.wait(10);
      await board.command("send to=1 length=100");
      const bytes = Buffer.concat([buildCfEnd(localAddress(99))], 20);
      bytes.writeUInt32LE(crc32(bytes.subarray(0, 16)), 16);
      const end = {
        vector: { ...plain, format: "non-ht", sigLow: 0, sigHigh: 0 },
        mpdus: [{ bytes, fcsOk: true }],
      } as const;
      if (cfEnd) board.transport.hear?.({ durationUs: 50, rssiDbm: -70, ...end });
      await board.wait(ms);
      const sent = dataOf(pair).length > before;
      await board.wait(STEP_MS);
      assert.is(dataOf(pair).length, before + 1);
      return sent;
    };
    // At this clock divisor the TXOP lasts 256 ms.
    assert.equal([await sendsWithin(200, false), await sendsWithin(100, true)], [false, true]);
  }));

test("a key for the other role is refused", async () => {
  const board = await Board.connect(() => openTransport({ board: "virtual" }));
  await board.configure({ clockDivisor: 32 });
  const message = await board.command("join hil phy=he color=3").catch((error: Error) => error.message);
  await board.close();
  assert.match(String(message), /color is not for this role/);
});

test.run();
