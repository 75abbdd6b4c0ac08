import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeSamples } from "../../host-tools/analyzer/index.js";
import { readTriggerFile } from "../../host-tools/files/trigger-file.js";
import { InputError } from "../../src/base/errors.js";
import { buildTrigger } from "../../src/frames/trigger.js";
import { phyxs, scratchFolder } from "../support/cli.js";
import { mix, psdusOf, transmit } from "./he-air.js";

const folder = scratchFolder();
const address = new Uint8Array(6);
const users = [
  { aid: 1, ruAllocation: 2 * 53, mcs: 4, ldpc: 1 },
  { aid: 2, ruAllocation: 2 * 40, mcs: 2 },
];
const common = { ulLength: 400, giAndLtf: 1, preFecPadding: 2, ldpcExtraSymbol: 1 };
const trigger = Buffer.from(buildTrigger(address, address, 0, { common, users })).toString("hex");
const specs = [1, 2].map((staId) => ({ format: "he-tb", trigger, staId, length: 100 }));

function save(name: string, data: unknown): string {
  writeFileSync(join(folder, name), JSON.stringify(data));
  return join(folder, name);
}

function decodeSum(data: unknown) {
  const stations = specs.map(transmit);
  const options = { sampleRateHz: 20e6, trigger: readTriggerFile(save("trigger.json", data)) };
  const [ppdu] = decodeSamples([mix(stations.map(({ chains }) => chains[0]))], options);
  return { ppdu, psdus: stations.flatMap(({ psdus }) => psdus) };
}

test("a Trigger frame, its parameters and the stations' own PPDU files all decode the same sum", () => {
  const listed = [
    { ru: 106, mcs: 4, coding: "ldpc" },
    { ru: 52, index: 4, mcs: 2, coding: "bcc" },
  ];
  for (const data of [{ trigger }, { gi: 1.6, ltf: 2, users: listed }, specs]) {
    const { ppdu, psdus } = decodeSum(data);
    assert.equal(psdusOf(ppdu), psdus);
    assert.equal(ppdu.sig.trigger, {
      stbc: false,
      midamble: 0,
      ldpcExtra: true,
      preFecPadding: 2,
      peDisambiguity: false,
    });
  }
});

test("a Trigger frame that asked for another PPDU is not applied", () => {
  const other = buildTrigger(address, address, 0, { common: { ...common, ulLength: 403 }, users });
  assert.match(decodeSum({ trigger: Buffer.from(other).toString("hex") }).ppdu.problem!, "Trigger frame");
});

test("a file that describes no TB PPDU is refused by name", () => {
  const refusals: [unknown, RegExp][] = [
    [{ trigger: "d4000000020000000001" }, /not a Trigger frame/],
    [{ format: "he-su", length: 50 }, /format is he-su/],
    [[], /0 stations/],
    [[specs[0], { format: "he-tb", length: 50 }], /stations 1 and 2 differ/],
    [{ gi: 0.8, ltf: 2 }, /gi/],
    [{ gi: 1.6, ltf: 2, users: [{ ru: 26, mcs: 12, coding: "bcc" }] }, /mcs is 12/],
  ];
  for (const [data, message] of refusals) {
    assert.throws(
      () => decodeSum(data),
      (error: Error) => error instanceof InputError && message.test(error.message),
    );
  }
});

test("decode --trigger takes the file that encode was given", async () => {
  const spec = save("tb.json", {
    format: "he-tb",
    ru: 106,
    index: 2,
    mcs: 5,
    firstStream: 2,
    midamble: 10,
    length: 900,
  });
  assert.is((await phyxs(["encode", "--spec", spec, "--out", join(folder, "tb")])).status, 0);
  const { stdout } = await phyxs(["decode", join(folder, "tb.sigmf-meta"), "--trigger", spec, "--json"]);
  const [{ firstStream, mpdus }] = JSON.parse(stdout).users;
  assert.equal([firstStream, mpdus[0].hex.length / 2, mpdus[0].fcsOk], [2, 900, true]);
});

test.run();
