import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { INPUT_PINS, OUTPUT_PINS } from "../../hal/ad9106/index.js";
import { checkSetup, listBoardTypes, listFeatures } from "../../host-tools/flash/index.js";
import { manifestTexts } from "../../tools/manifests.js";
import { scratchFolder } from "../support/cli.js";
import { ROOT, testWith } from "../support/needs.js";
import { moddable } from "./needs.js";

const readJson = (path: string) => JSON.parse(readFileSync(path, "utf8"));
const filesIn = (folder: string, pattern: RegExp) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => pattern.test(name))
    .map((name) => `${folder}/${name}`);

test("the manifests are what `npm run manifests` writes", async () => {
  for (const [path, text] of await manifestTexts()) assert.equal(readJson(path), JSON.parse(text), path);
});

test("no feature carries the kernel's twin or compat/", () => {
  const modules = listFeatures().flatMap((feature) => feature.modules);
  assert.ok(modules.includes("phyxs/src/kernel/flatten"));
  assert.equal(
    modules.filter((name) => /compat|kernel\/(twin|encoder|index)/.test(name)),
    [],
  );
});

test("script names exactly the C functions that exist", () => {
  const names = (pattern: RegExp, files: RegExp) => {
    const text = filesIn("boards", files).map((path) => readFileSync(join(ROOT, path), "utf8"));
    return [...new Set(text.join().match(pattern))].sort();
  };
  assert.equal(names(/(?<=ative\(")xs_\w+/g, /\.ts$/), names(/(?<=void )xs_\w+/g, /\.c$/));
});

for (const board of listBoardTypes()) {
  test(`${board.name} gives each wire a pin of its own, and its page lists them`, () => {
    const { name, spi, bridge, ad9106 } = readJson(board.manifestPath).config.phyxs;
    assert.is(name, board.name);
    assert.equal(Object.keys(ad9106), [...OUTPUT_PINS, ...INPUT_PINS]);
    const pins = [spi.clock, spi.out, spi.in, ...Object.values(bridge), ...Object.values(ad9106)];
    assert.is(new Set(pins).size, 16);

    const rows = ["boards", "ad9106"]
      .flatMap((page) => readFileSync(join(ROOT, "docs", `${page}.md`), "utf8").split("\n"))
      .filter((line) => /^\| (Wire|`(spi|bridge|ad9106)\.\w+`) /.test(line))
      .map((line) => line.split("|").map((cell) => cell.trim()));
    const column = rows[0].indexOf(`\`${name}\``);
    assert.equal(
      rows.filter((row) => row[1] !== "Wire").map((row) => Number(row[column])),
      pins,
    );
  });

  testWith(moddable)(`mcconfig accepts ${board.name}, with every module and C file`, () => {
    const folder = scratchFolder();
    const manifest = join(folder, "manifest.json");
    writeFileSync(
      manifest,
      JSON.stringify({ build: { NAME: "app" }, include: [join(ROOT, "manifest.json"), board.manifestPath] }),
    );
    // Without -m it only writes the makefile. Of ESP-IDF it needs no more than one folder's existence.
    execFileSync("mkdir", ["-p", join(folder, "components/esp_driver_usb_serial_jtag/include")]);
    const env = { ...checkSetup(board).env, IDF_PATH: folder };
    const output = execFileSync("mcconfig", ["-p", board.platform, "-t", "build", "-o", folder, manifest], { env });
    assert.not.match(output.toString(), /error|no modules match/i);
    const path = join(folder, "tmp", board.platform, "release/app/makefile");
    assert.ok(existsSync(path));
    const makefile = readFileSync(path, "utf8");
    const otherChip = board.chip === "rp2040" ? "/esp32/" : "/rp2040/";
    for (const source of ["src", "hal", "boards"].flatMap((top) => filesIn(top, /(?<!\.d)\.(ts|c)$/))) {
      assert.is(makefile.includes(`/${source} `), !source.includes(otherChip) && !source.includes("/absent/"), source);
    }
  });
}

test.run();
