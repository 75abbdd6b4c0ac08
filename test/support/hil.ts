import type { BoardOptions } from "../../host-tools/board/index.js";
import { Rig, type Effort } from "../../host-tools/hil/rig.js";
import { CASES, defaultEffort, runCase } from "../../host-tools/hil/suite.js";
import { skip, testWith, type Need } from "./needs.js";

/**
 * Runs the suite, and adds each outcome to this file's uvu tests. A case learns only as it runs that it must skip, and
 * uvu cannot skip a test that has begun. HIL=words picks cases by title.
 */
export async function testBoard(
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
    const title = `${name}: ${each.title}`;
    const outcome = needs.every(({ met }) => met)
      ? (rig ??= start()).then((opened) => runCase(opened, each))
      : undefined;
    const reason = await outcome?.catch(() => undefined);
    if (reason !== undefined) skip(title, reason);
    else testWith(...needs)(title, async () => void (await outcome));
  }
  await (await rig)?.board.close();
}
