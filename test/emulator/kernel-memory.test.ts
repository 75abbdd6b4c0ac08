import { test } from "uvu";
import * as assert from "uvu/assert";
import { openBoard } from "../../host-tools/board/index.js";
import { image, testWith } from "../support/needs.js";

testWith(image)("a PPDU that does not fit the kernel's memory stops the MAC, and not the board", async () => {
  const board = await openBoard({ board: "emulator" });
  try {
    await board.configure({ clockDivisor: 256 });
    for (const line of ["config frequency 5250", "standalone phy=he bw=160 mcs=7", "send length=100", "wait 1000"])
      await board.command(line);
    assert.match(
      (await board.command("log")).at(-1)!,
      /the MAC has stopped: .* needs \d+ bytes of the kernel's memory/,
    );
    assert.match((await board.command("standalone phy=he bw=160"))[0], /^standalone/);
  } finally {
    await board.close();
  }
});

test.run();
