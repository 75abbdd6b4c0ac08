import { ESLint } from "eslint";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/needs.js";

const eslint = new ESLint({ cwd: ROOT });
const broken = async (filePath: string, code: string) =>
  (await eslint.lintText(code, { filePath }))[0].messages.map(({ ruleId }) => ruleId);

test("imports may point only down the layers", async () => {
  const refused = [
    ["src/kernel/a.ts", "../phy/index.js"],
    ["src/phy/a.ts", "../mac/index.js"],
    ["src/mac/a.ts", "../control/index.js"],
    ["src/control/a.ts", "../../hal/bridge/driver.js"],
    ["src/control/a.ts", "../../host-tools/index.js"],
    ["src/phy/a.ts", "node:fs"],
    ["hal/a.ts", "../src/mac/index.js"],
  ];
  for (const [file, target] of refused)
    assert.equal(await broken(file, `import "${target}";`), ["firmware/import-direction"], `${file} ${target}`);
  assert.equal(await broken("src/mac/a.ts", 'import "../phy/index.js"; import "../../hal/radio.js";'), []);
});

test("the product may not import from the tests", async () => {
  const target = '"../test/support/cli.js"';
  for (const file of ["src/a.ts", "hal/a.ts", "boards/a.ts", "compat/a.ts", "host-tools/a.ts", "bin/a.js"]) {
    for (const code of [`import ${target};`, `export { phyxs } from ${target};`, `await import(${target});`])
      assert.ok((await broken(file, code)).length > 0, `${file}: ${code}`);
  }
  assert.equal(await broken("host-tools/a.ts", 'import "./hil/suite.js";'), []);
});

test("exports are listed", async () => {
  for (const file of ["src/mac/a.ts", "hal/a.ts", "compat/a.ts", "host-tools/a.ts"])
    assert.equal(await broken(file, 'export * from "./b.js";'), ["no-restricted-syntax"], file);
});

test("the firmware may not leave the integers", async () => {
  for (const expression of ["0.5", "7 / 2", "Math.sqrt(4)", "new Float32Array(1)"]) {
    assert.equal(
      await broken("src/phy/a.ts", `export const a = ${expression};`),
      ["firmware/integers-only"],
      expression,
    );
  }
  assert.equal(await broken("src/phy/a.ts", "export const a = (7 / 2) | 0;"), []);
});

test.run();
