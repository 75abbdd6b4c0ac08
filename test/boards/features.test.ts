// Builds the images that `phyxs flash` makes with and without --features, and runs them in the emulator.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "uvu";
import { openBoard, type Board, type BoardOptions } from "../../host-tools/board/index.js";
import { buildImage, findBoardType, type BuiltImage } from "../../host-tools/flash/index.js";
import { resolvePpdu } from "../../host-tools/ppdu/index.js";
import { scratchFolder } from "../support/cli.js";
import { image, testWith } from "../support/needs.js";
import { picoToolchain } from "./needs.js";

const withSdk = testWith(image, picoToolchain);
const S1G_FRAME = resolvePpdu({ format: "s1g", bw: 1, mcs: 4, length: 40 });
const stockPath = process.env.PHYXS_IMAGE;
let built: Promise<BuiltImage> | undefined;

function s1gImage(): Promise<BuiltImage> {
  const buildDir = join(process.env.PHYXS_TEST_BUILD_DIR ?? scratchFolder(), "s1g");
  return (built ??= buildImage(findBoardType("pico"), { features: ["s1g"], buildDir }));
}

async function onImage(imagePath: string | undefined, options: BoardOptions, use: (board: Board) => Promise<unknown>) {
  const board = await openBoard({ board: "emulator", imagePath, ...options });
  try {
    await use(board);
  } finally {
    await board.close();
  }
}

withSdk("the s1g image is under 1.2 MB, and each of its features has a cost", async () => {
  const { flashBytes, features } = await s1gImage();
  assert.ok(flashBytes < 1_200_000, `${flashBytes} bytes`);
  assert.deepEqual(
    features.filter((cost) => cost.flashBytes > 10_000).map(({ name }) => name),
    ["core", "bridge", "phy-s1g", "s1g"],
  );
});

withSdk("it refuses what it leaves out, by name and with the remedy, and goes on", async () => {
  await onImage((await s1gImage()).path, {}, async (board) => {
    const he = resolvePpdu({ format: "he-su", bw: 20, mcs: 0, length: 40 });
    await assert.rejects(board.transmit(he), /leaves out the format he-su; flash one with phy-he in --features/);
    await assert.rejects(board.command("tx format=non-ht"), /leaves out the format non-ht; .* phy-he /);
    await assert.rejects(board.command("ap lab phy=he"), /leaves out .*\bhe\b.*--features/);
    await assert.rejects(board.configure({ frontEnd: "ad9106" }), /leaves out the ad9106 front-end; .* ad9106 in/);
    assert.equal((await board.transmit(S1G_FRAME)).counts.sent, 1);
  });
});

withSdk("a stored front-end that it leaves out is kept, and fails the self-test until another is chosen", async () => {
  const { path } = await s1gImage();
  const options = { state: scratchFolder() };
  await onImage(stockPath, options, (board) => board.configure({ frontEnd: "ad9106" }));
  await onImage(path, options, async (board) => {
    assert.match((await board.status()).fault ?? "", /leaves out the ad9106 front-end/);
    await assert.rejects(board.transmit(S1G_FRAME), /leaves out the ad9106 front-end/);
    await board.configure({ region: "EU" });
  });
  await onImage(stockPath, options, async (board) => assert.equal((await board.status()).frontEnd, "ad9106"));
  await onImage(path, options, (board) => board.configure({ frontEnd: "bridge" }));
  await onImage(path, options, async (board) => assert.equal((await board.transmit(S1G_FRAME)).counts.sent, 1));
});

test.run();
