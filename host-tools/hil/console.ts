// The console, through the bytes that a terminal sends.
import assert from "node:assert/strict";
import { FIRMWARE_VERSION } from "../../src/control/version.js";
import { resolvePpdu } from "../ppdu/index.js";
import { encode } from "../ppdu/encode.js";
import { assertRefused, assertSamples, SHORT_FRAME, wentOut, type HilCase } from "./rig.js";

const UP = "\x1b[A";
const LEFT = "\x1b[D";
const CTRL_C = "\x03";

export const CONSOLE_CASES: readonly HilCase[] = [
  {
    title: "the board gives its version, and its front-end has passed the self-test",
    async run({ board }): Promise<void> {
      assert.equal(board.info.firmwareVersion, FIRMWARE_VERSION);
      assert.equal((await board.status()).fault, undefined);
      assert.match((await board.command("selftest"))[0], /passed/);
    },
  },
  {
    title: "every command has help",
    async run({ board }): Promise<void> {
      const names = (await board.command("help")).map((line) => line.split(" ")[0]).filter(Boolean);
      assert.ok(names.includes("tx"));
      for (const name of names) assert.ok((await board.command(`help ${name}`)).length >= 2, name);
    },
  },
  {
    title: "a typed line works with CR, LF or both, between a program's frames",
    async run(rig): Promise<void> {
      for (const end of ["\r", "\n", "\r\n"]) {
        assert.equal(await rig.type(`config region${end}`), "config region\r\nUS\r\nphyxs> ");
        await rig.board.status();
      }
    },
  },
  {
    title: "the console edits, remembers, completes and suggests",
    async run(rig): Promise<void> {
      assert.match(await rig.type(`config regonx\x7f${LEFT}${LEFT}i\r`), /\nUS\r/);
      assert.match(await rig.type("version\r"), /\nphyxs \d/);
      assert.match(await rig.type(`${UP}${UP}\r`), /\nUS\r/);
      assert.match(await rig.type("conf\tlogL\t\r"), /config logLevel .*\r\ninfo\r/);
      assert.match(await rig.type("tx format=n\tleng\t40 mistake\x17\x01help \r"), /help tx format=non-ht length=40/);
      assert.match(await rig.type("con\t", /continuous.*con/s), /config {2}continuous/);
      assert.match(await rig.type("\x15stauts\r"), /error: unknown command "stauts"; did you mean "status"\?/);
    },
  },
  {
    title: "a 64 kB line is refused, and leaves the heap where it began",
    async run(rig): Promise<void> {
      await rig.type("version\r");
      const before = await rig.board.status();
      assert.match(await rig.type(`tx ${" ".repeat(65536)}\r`), /error: the line is longer than the limit of 1024/);
      const after = await rig.board.status();
      assert.ok(after.heapUsedBytes - before.heapUsedBytes <= 256);
      assert.equal(wentOut(after), wentOut(before));
    },
  },
  {
    title: "a typed frame has the samples of the command line's, and its id and TSF are in the log",
    async run(rig): Promise<void> {
      assert.match(
        await rig.type("tx format=s1g bw=1MHz mcs=4 length=40\r"),
        /1 (sent|late): s1g 1 MHz MCS 4, 40 bytes/,
      );
      if (rig.wire.modelled) assertSamples(rig.aired[0].chains, encode(SHORT_FRAME).chains, false);
      const [{ id, status, plannedUs, startUs }] = (await rig.send(resolvePpdu(SHORT_FRAME))).frames;
      assert.match(await rig.logText(), new RegExp(`frame ${id} ${status}: .*planned ${plannedUs}, tsf ${startUs}$`));
      if (rig.capabilities.name === "bridge" && rig.wire.modelled) assert.equal(rig.aired[1].id, id);
    },
  },
  {
    title: "continuous transmission goes on until Ctrl-C",
    async run(rig): Promise<void> {
      const { board } = rig;
      const before = wentOut(await board.status());
      await board.command("continuous length=40 mcs=4 gap=2000");
      await board.wait(50);
      await assertRefused(board.transmit(resolvePpdu(SHORT_FRAME)), /stop it first/);
      await rig.type(CTRL_C, /\^C/);
      const stopped = await board.status();
      assert.ok(wentOut(stopped) - before >= 3 && !stopped.transmitting);
      await board.wait(20);
      assert.equal(wentOut(await board.status()), wentOut(stopped));
    },
  },
  {
    title: "the test tone has the asked frequency and the power of a frame",
    async run(rig): Promise<void> {
      await rig.board.command("tone -125");
      await rig.board.wait(10);
      assert.ok((await rig.board.status()).transmitting);
      await rig.board.stop();
      rig.needsModel();
      const [{ chains, sampleRateHz, startNs, endNs }] = rig.aired;
      const ideal = Int16Array.from({ length: 2000 }, (_, i) =>
        Math.round(4096 * (i % 2 ? Math.sin : Math.cos)((-2 * Math.PI * 125e3 * (i >> 1)) / sampleRateHz)),
      );
      assertSamples([chains[0].subarray(0, 2000)], [ideal], false);
      assert.ok(endNs - startNs > 5e6);
    },
  },
];
