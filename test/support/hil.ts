import { test } from "uvu";
import type { BoardOptions } from "../../host-tools/board/index.js";
import { Rig, type Effort } from "../../host-tools/hil/rig.js";
import { CASES, defaultEffort, runCase } from "../../host-tools/hil/suite.js";
import { testWith, type Need } from "./needs.js";

/** Adds the whole suite to this file's uvu tests. HIL=words picks tests by title. */
export function testBoard(
  name: string,
  open: () => BoardOptions | Promise<BoardOptions>,
  needs: Need[] = [],
  effort?: Effort,
) {
  let rig: Promise<Rig> | undefined;
  const start = async () => {
    const options = await open();
    return Rig.open(options, process.env.PHYXS_EXHAUSTIVE ? "long" : (effort ?? defaultEffort(options)));
  };
  for (const each of CASES.filter(({ title }) => title.includes(process.env.HIL ?? ""))) {
    testWith(...needs)(`${name}: ${each.title}`, async () => {
      const skipped = await runCase(await (rig ??= start()), each);
      if (skipped) console.log(`\nSKIP ${name}: ${each.title} (${skipped})`);
    });
  }
  test.after(async () => void (await (await rig)?.board.close()));
}
