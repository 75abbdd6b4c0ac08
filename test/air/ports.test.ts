// The boards' ports, shared between programs, and the air in real time.
import { rejects } from "node:assert/strict";
import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { openAir, type Air } from "../../host-tools/air/index.js";
import { BoardRestarted, openBoard, type Board } from "../../host-tools/board/index.js";
import { Rig } from "../../host-tools/hil/rig.js";
import { runSuite } from "../../host-tools/hil/suite.js";
import { SERIAL_CASES } from "../../host-tools/hil/serial.js";
import type { Extension } from "../../src/control/extension.js";
import { associate, TWO, withAir } from "./support.js";

const open = async (air: Air, board = 0) => openBoard({ port: await air.port(board) });

function frameTo(address: string, from: string, text: string) {
  return Buffer.concat([Buffer.from(`${address}${from}88b5`.replaceAll(":", ""), "hex"), Buffer.from(text)]);
}

test("a port is its owner's alone, serves one program after another, and goes with the air", async () => {
  let last!: Board;
  const path = await withAir({ boards: TWO }, async (air) => {
    const port = await air.port(1);
    assert.equal([statSync(dirname(port)).mode & 0o777, statSync(port).mode & 0o777], [0o700, 0o600]);
    const first = await open(air, 1);
    await first.configure({ gain: -3 });
    await first.close();
    last = await open(air, 1);
    assert.is((await last.settings()).find(({ name }) => name === "gain")?.value, "-3");
    return port;
  });
  assert.not.ok(existsSync(dirname(path)));
  await rejects(last.status(), /has gone/);
  await rejects(openBoard({ port: path }), /no such port/);
  await last.close();
});

test("programs that share a port each get their own answers", () =>
  withAir({ boards: TWO }, async (air) => {
    const programs = [air.boards[0], await open(air), await open(air)];
    const names = ["ap", "join", "stats"];
    await Promise.all(
      programs.map(async (board, index) => {
        for (let turn = 0; turn < 20; turn++) {
          assert.match((await board.command(`help ${names[index]}`))[0], new RegExp(`^${names[index]}\\b`));
          await board.wait(1);
        }
      }),
    );
    assert.is(Math.round((await programs[0].status()).uptimeMs / 10), 6);
  }));

test("one program has the packets while others come and go, until another takes them", () =>
  withAir({ boards: TWO }, async (air) => {
    await associate(air);
    const [tap, other] = [await open(air), await open(air)];
    const receive = async (board: Board, text: string) => {
      const stream = await board.packets();
      await (await open(air)).status();
      await air.boards[1].send(frameTo(air.addresses[0], air.addresses[1], text));
      await air.wait(50);
      const { value } = await stream[Symbol.asyncIterator]().next();
      assert.is(Buffer.from(value.subarray(14)).toString(), text);
    };
    await receive(tap, "one");
    await receive(tap, "two");
    const stream = await tap.packets();
    await receive(other, "three");
    await rejects(stream.refresh(), /another program has taken its packets/);
  }));

test("every program learns of a restart, and carries on", () =>
  withAir({ boards: TWO }, async (air) => {
    const [first, second] = [await open(air), await open(air)];
    const { runId } = second.info;
    await first.restart();
    await rejects(second.status(), BoardRestarted);
    await second.reconnect();
    assert.is.not(second.info.runId, runId);
    assert.is(second.info.runId, first.info.runId);
  }));

test("a long request holds up the others only until it is stopped or its program leaves", () =>
  withAir({ boards: TWO, realTime: true }, async (air) => {
    const [waiter, other] = [air.boards[0], await open(air)];
    const stopped = rejects(waiter.wait(600_000), /another program stopped the board/);
    await air.wait(1);
    await other.stop();
    await stopped;
    const left = rejects(waiter.wait(600_000), /closed/);
    await air.wait(1);
    const status = other.status();
    await waiter.close();
    await Promise.all([left, status]);
  }));

test("the hil suite's cases for the serial port pass through a shared port", () =>
  withAir({ boards: TWO }, async (air) => {
    const rig = await Rig.open({ port: await air.port(0) }, "light");
    const results = [];
    for await (const result of runSuite(rig, SERIAL_CASES)) results.push(result);
    await rig.board.close();
    assert.equal(
      results.filter(({ verdict }) => verdict === "fail"),
      [],
    );
    assert.ok(results.filter(({ verdict }) => verdict === "pass").length >= 5);
  }));

test("the radios' time is the wall clock's, whatever the clock divisor", async () => {
  for (const clockDivisor of [1, 200]) {
    await withAir({ boards: TWO, realTime: true }, async (air) => {
      const [board] = air.boards;
      await board.configure({ clockDivisor });
      await air.wait(1);
      const [startMs, { tsfUs }] = [performance.now(), await board.status()];
      await air.wait(600);
      const radioMs = ((await board.status()).tsfUs - tsfUs) / 1000;
      const wallMs = performance.now() - startMs;
      // The air may be up to 250 ms late at the start, and catch up.
      assert.ok(radioMs >= 599 && radioMs <= wallMs + 300, `${radioMs} ms in ${wallMs} ms`);
      // Slowed by the divisor, it would take two minutes.
      assert.ok(wallMs - air.behindMs < 30_000, `${radioMs} ms in ${wallMs} ms`);
    });
  }
});

test("the time that boards take to start is no lag", () => {
  const hasTimer: Extension = { start: ({ clock }) => void clock.after(200_000, () => undefined) };
  const isSlow: Extension = { start: () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700) };
  const boards = [{ extensions: [hasTimer] }, { extensions: [isSlow] }, "virtual"] as const;
  return withAir({ boards, realTime: true }, async (air) => assert.is(air.behindMs, 0));
});

test("a board that fails at its start fails the opening, while the others run", async () => {
  const fails: Extension = { start: () => assert.unreachable("bang") };
  await rejects(openAir({ boards: ["virtual", { extensions: [fails] }], realTime: true }), /stopped: bang/);
});

test.run();
