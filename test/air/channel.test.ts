// The medium between boards, through the library, in time that moves only when asked.
import { rejects } from "node:assert/strict";
import { join } from "node:path";
import { mock } from "node:test";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BenchEmulator } from "../../host-tools/air/emulated.js";
import { openAir, type Air, type AirOptions } from "../../host-tools/air/index.js";
import type { Board, TransmitOptions } from "../../host-tools/board/index.js";
import { decodeRecording } from "../../host-tools/files/decode-recording.js";
import { toHex } from "../../host-tools/files/hex.js";
import { openRecording } from "../../host-tools/files/recording-reader.js";
import { statsOf } from "../../host-tools/hil/pair.js";
import { resolvePpdu, type PpduSpec } from "../../host-tools/ppdu/index.js";
import { InputError } from "../../src/base/errors.js";
import { KIND } from "../../src/frames/header.js";
import { scratchFolder } from "../support/cli.js";
import { image, testWith, xsnap } from "../support/needs.js";
import { associate, THREE, TWO, withAir } from "./support.js";

const frameOf = (more: Partial<PpduSpec> = {}) =>
  resolvePpdu({ format: "s1g", bw: 1, mcs: 4, length: 100, ...more } as PpduSpec);

async function goodFrames(board: Board) {
  const { frames, dropped } = await board.readFrames();
  assert.is(dropped, 0);
  return frames.filter(({ mpdus }) => mpdus.every(({ fcsOk }) => fcsOk));
}

/** Board 1 sends, and board 0 captures. */
async function heard(air: Air, spec: Partial<PpduSpec> = {}, options: TransmitOptions = {}) {
  await air.boards[0].startCapture();
  await air.boards[1].transmit(frameOf(spec), options);
  await air.wait(5);
  return goodFrames(air.boards[0]);
}

/** Boards 1 and 2 send without listening, the second `offsetUs` after the first. Returns the lengths that board 0 got. */
async function overlap(air: Air, offsetUs: number, mcs = 4) {
  await air.boards[0].startCapture();
  const jobs = [];
  for (const number of [1, 2]) {
    const atUs = (await air.boards[number].status()).tsfUs + 20_000 + (number - 1) * offsetUs;
    jobs.push(await air.boards[number].submit(frameOf({ mcs, length: 100 + number }), { atUs }));
  }
  for (const job of jobs) assert.is((await job.wait()).counts.sent, 1);
  await air.wait(20);
  return (await goodFrames(air.boards[0])).map(({ mpdus }) => mpdus[0].bytes.length);
}

async function exchangePackets(air: Air) {
  await associate(air);
  const [ap, station] = air.boards;
  await station.command("send length=300 count=3");
  await ap.command("send to=1 length=300 count=2");
  const delivered = async () => [(await statsOf(ap)).delivered, (await statsOf(station)).delivered];
  await air.until(async () => String(await delivered()) === "3,2", 5000, 100);
  assert.match((await ap.command("stations")).join(), air.addresses[1]);
  assert.is.not(air.addresses[0], air.addresses[1]);
}

test("an access point and a station, each with its own address, exchange packets", () =>
  withAir({ boards: TWO }, exchangePackets));

test("so do they on the narrow bridge", () => withAir({ boards: TWO, frontEnd: "bridge-narrow" }, exchangePackets));

testWith(xsnap)("so does a station on XS", () => withAir({ boards: ["virtual", "xs"] }, exchangePackets));

testWith(image)("so do two emulated Picos", () => withAir({ boards: ["emulator", "emulator"] }, exchangePackets));

testWith(image)("time that stands goes on through an emulated Pico's long answer", () =>
  withAir({ boards: ["emulator"] }, async (air) => {
    // A request whose answer stalls is sent again, once for each piece.
    const write = mock.method(BenchEmulator.prototype, "write");
    await air.boards[0].readLog();
    const repeats = write.mock.callCount() - 1;
    write.mock.restore();
    assert.ok(repeats < 2, `${repeats} repeats`);
  }),
);

test("a frame arrives with its bytes, at its sender's gain less the path loss", () =>
  withAir({ boards: TWO, lossDb: 61 }, async (air, sent) => {
    await air.boards[1].configure({ gain: -7 });
    const [frame] = await heard(air);
    assert.is((await air.boards[1].status()).counts.sent, 1);
    assert.equal([frame.rssiDbm, frame.mpdus[0].bytes], [-68, frameOf().payloads[0]]);
    assert.is(frame.endUs - frame.startUs, Math.round(sent[0].endUs - sent[0].startUs));
  }));

test("the transmit-only front-end is heard", () =>
  withAir({ boards: ["virtual", { frontEnd: "ad9106" }] }, async (air) => {
    assert.is((await heard(air, { length: 40, count: 3, gapUs: 2000 })).length, 3);
  }));

test("a board on another frequency or clock divisor receives nothing", () =>
  withAir({ boards: TWO }, async (air) => {
    assert.is((await heard(air)).length, 1);
    assert.is((await heard(air, {}, { frequencyHz: 903.5e6 })).length, 0);
    await air.boards[1].configure({ clockDivisor: 2 });
    assert.is((await heard(air)).length, 0);
  }));

test("loss grows with the path loss, and sets in sooner at a higher MCS", () =>
  withAir({ boards: TWO }, async (air) => {
    // The noise at 1 MHz is -107 dBm.
    const counts = async (mcs: number, lossesDb: number[]) => {
      const found = [];
      for (const lossDb of lossesDb) {
        air.setLossDb(0, 1, lossDb);
        found.push((await heard(air, { mcs, count: 30 })).length);
      }
      return found;
    };
    const fast = await counts(7, [80, 87, 88, 89, 90, 91, 96]);
    assert.equal([fast[0], fast.at(-1)], [30, 0]);
    assert.ok(
      fast.some((count) => count > 3 && count < 27),
      String(fast),
    );
    assert.ok(
      fast.every((count, index) => count <= (fast[index - 1] ?? 30) + 2),
      String(fast),
    );
    assert.equal(await counts(0, [96, 99]), [30, 0]);
  }));

test("frameLoss loses that share of the frames", () =>
  withAir({ boards: TWO, frameLoss: 0.2 }, async (air) => {
    const { length } = await heard(air, { length: 40, count: 500 });
    // Three standard deviations.
    assert.ok(Math.abs(length - 400) < 27, `${length} of 500`);
  }));

test("PPDUs that overlap destroy each other, unless one is much stronger", () =>
  withAir({ boards: THREE }, async (air, sent) => {
    assert.equal(await overlap(air, 5000), [101, 102]);
    assert.equal(await overlap(air, 700), []);
    assert.equal(await overlap(air, 0), []);
    assert.equal(
      sent.map(({ overlapped }) => overlapped),
      [false, false, true, true, true, true],
    );
    air.setLossDb(0, 2, 75);
    assert.equal(await overlap(air, 700), [101]);
    air.setLossDb(0, 2, 25);
    assert.equal(await overlap(air, 700), [102]);
    // At 6 dB apart, MCS 0 survives, but only for the PPDU that the receiver has locked on.
    air.setLossDb(0, 2, 58);
    assert.equal(await overlap(air, 700, 0), [101]);
    air.setLossDb(0, 2, 42);
    assert.equal(await overlap(air, 700, 0), []);
  }));

test("stations that hear each other collide only in the same slot, and hidden ones at any time", async () => {
  const contend = (betweenDb: number) =>
    withAir({ boards: THREE }, async (air, sent) => {
      air.setLossDb(1, 2, betweenDb);
      await associate(air);
      for (const station of air.boards.slice(1)) {
        await station.command("mac aggregation=off");
        await station.command("send length=200 count=10000");
      }
      sent.length = 0;
      await air.wait(800);
      const data = sent.filter(({ mpdus }) => mpdus[0]?.[0] === KIND.qosData);
      const offsetsUs = data.flatMap((a) =>
        data
          .filter((b) => b.from > a.from && b.startUs < a.endUs && a.startUs < b.endUs)
          .map((b) => b.startUs - a.startUs),
      );
      const { delivered } = await statsOf(air.boards[0]);
      const clean = data.filter(({ overlapped }) => !overlapped).length;
      assert.ok(Math.abs(delivered - clean) <= 2, `${delivered} delivered of ${clean} that were alone`);
      return { collisions: offsetsUs.length, widestUs: Math.max(...offsetsUs.map(Math.abs)), delivered };
    });
  const [open, hidden] = [await contend(50), await contend(120)];
  const figures = JSON.stringify({ open, hidden });
  assert.ok(open.collisions > 0 && open.widestUs < 5, figures);
  assert.ok(hidden.collisions > 2 * open.collisions && hidden.widestUs > 500, figures);
  assert.ok(hidden.delivered < open.delivered, figures);
});

test("two stations answer one Trigger together, and the access point receives both", () =>
  withAir({ boards: THREE }, async (air, sent) => {
    for (const board of air.boards) await board.configure({ clockDivisor: 32 });
    await associate(air, "phy=he mcs=7", "beacon=20 mu=round-robin");
    const [ap, ...stations] = air.boards;
    for (const board of air.boards) await board.command("mac aggregation=off");
    for (const station of stations) await station.command("send length=200 count=30");
    await air.until(async () => (await statsOf(ap)).delivered === 60, 1000);
    const data = sent.filter(({ mpdus }) => mpdus.some((mpdu) => mpdu[0] === KIND.qosData));
    const together = data.filter(({ ppdu, overlapped }) => ppdu?.format === "he-tb" && overlapped);
    assert.ok(together.length >= 10, `${together.length} TB PPDUs overlapped`);
    const repeated = together.filter((tb) => {
      const idOf = (mpdu: Uint8Array) => toHex(mpdu.subarray(10, 24));
      const id = idOf(tb.mpdus.find((mpdu) => mpdu[0] === KIND.qosData)!);
      return data.some(({ startUs, mpdus }) => startUs > tb.endUs && mpdus.some((mpdu) => idOf(mpdu) === id));
    });
    assert.is(repeated.length, 0);

    for (const to of [1, 2]) await ap.command(`send to=${to} length=200 count=5`);
    for (const station of stations) await air.until(async () => (await statsOf(station)).delivered === 5, 1000);
    assert.ok(sent.some(({ ppdu }) => ppdu?.format === "he-mu" && ppdu.users.length === 2));
  }));

test("time moves only when asked, and a seed repeats a run exactly", async () => {
  const run = (seed: number) =>
    withAir({ boards: THREE, frameLoss: 0.1, seed }, async (air, sent) => {
      await associate(air);
      for (const station of air.boards.slice(1)) await station.command("send length=100 count=20");
      const beforeUs = air.nowUs;
      await new Promise((resolve) => setTimeout(resolve, 20));
      await air.wait(150);
      assert.is(Math.round(air.nowUs - beforeUs), 150_000);
      return sent.map(({ from, startUs, mpdus }) => `${from} ${startUs} ${mpdus.map(toHex)}`);
    });
  const first = await run(5);
  assert.ok(first.length > 20);
  assert.equal(await run(5), first);
  assert.not.equal(await run(6), first);
});

test("the recording holds each PPDU, and the sum of those that overlap", async () => {
  const iq = join(scratchFolder(), "channel");
  await withAir({ boards: THREE, iq }, async (air) => {
    await overlap(air, 5000);
    await overlap(air, 700);
  });
  const found = [];
  for await (const ppdu of decodeRecording(await openRecording(iq))) found.push(ppdu);
  const good = found.filter(({ users }) => users[0]?.mpdus[0]?.fcsOk);
  assert.equal(
    good.map(({ users }) => users[0].psdu.length / 2),
    [101, 102],
  );
  assert.is(good[1].start - good[0].start, 5000);
  assert.ok(found.length > 2);
});

test("a board starts with the caller's extensions", async () => {
  const started: string[] = [];
  const extensions = [{ start: ({ board }) => void started.push(board.system.serialNumber) }];
  await withAir({ boards: ["virtual", { extensions }] }, async (air) =>
    assert.equal(started, [air.boards[1].info.serialNumber]),
  );
});

test("bad options name the value and its limit", async () => {
  const cases: [Partial<AirOptions>, RegExp][] = [
    [{ boards: [] }, /boards is 0; .* from 1 to 64/],
    [{ boards: ["virtual", "pico" as "xs"] }, /board 1 is pico; .* virtual, xs, emulator/],
    [{ boards: [{ board: "xs", extensions: [] }] }, /board 0 is xs; only a virtual board takes extensions/],
    [{ boards: [{ imagePath: "a.uf2" }] }, /board 0 is virtual; only an emulator takes an image/],
    [{ boards: [{ board: "xs", app: "a.ts" }] }, /only the virtual board loads an application/],
    [{ frontEnd: "sdr" as "bridge" }, /frontEnd is sdr; .* bridge, bridge-narrow, ad9106/],
    [{ boards: undefined }, /boards is 0; .* from 1 to 64/],
    [{ loss: 3 } as object, /an option of the air is loss; .* lossDb/],
    [{ boards: [{ port: "x" } as object] }, /an option of board 0 is port; /],
    [{ lossDb: -1 }, /lossDb is -1; .* from 0 to 300/],
    [{ frameLoss: 20 }, /frameLoss is 20; .* from 0 to 1/],
    [{ seed: 0.5 }, /seed is 0.5; .* whole number/],
  ];
  for (const [options, pattern] of cases)
    await rejects(
      openAir({ boards: TWO, ...options }),
      (error) => error instanceof InputError && pattern.test(error.message),
    );
  await withAir({ boards: TWO }, async (air) => {
    assert.throws(() => air.setLossDb(0, 2, 10), /number is 2; .* from 0 to 1/);
    await rejects(air.wait(NaN), /is NaN/);
    await rejects(
      air.until(() => false, 50),
      /after 50 ms of the air's time/,
    );
    await air.close();
    await rejects(air.wait(1), /closed/);
    await rejects(air.boards[0].status(), /closed/);
  });
});

test("an exception in onPpdu ends the wait, and does not reach the firmware", async () => {
  const onPpdu = () => assert.unreachable("from the test");
  await withAir({ boards: TWO, onPpdu }, async (air) => {
    await air.boards[0].command("ap lab");
    await rejects(air.wait(1000), /from the test/);
    assert.match((await air.failure).message, "from the test");
    assert.is((await air.boards[0].status()).transmitting, true);
  });
});

test.run();
