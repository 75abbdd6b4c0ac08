import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeSamples } from "../../host-tools/analyzer/index.js";
import { toHex } from "../../host-tools/files/hex.js";
import { readPcap } from "../../host-tools/pcap/index.js";
import type { PpduSpec } from "../../host-tools/ppdu/index.js";
import { Rig } from "../../host-tools/hil/rig.js";
import { phyxs, scratchFolder } from "../support/cli.js";
import { shared, sharedPath, testWith, xsnap } from "../support/needs.js";

const framesOf = (name: string) => [...readPcap(sharedPath("vectors/frames", name))].map(({ frame }) => toHex(frame));
const specOf = (name: string, mpdu: string): PpduSpec =>
  name.includes("s1g") ? { format: "s1g", bw: 1, mcs: 7, mpdu } : { format: "he-su", bw: 20, mcs: 9, mpdu };

for (const board of ["virtual", "xs"] as const) {
  const needs = board === "xs" ? [shared, xsnap] : [shared];
  testWith(...needs)(`every captured frame goes through the ${board} board and decodes to the same bytes`, async () => {
    const rig = await Rig.open({ board }, "normal");
    let count = 0;
    try {
      for (const name of readdirSync(sharedPath("vectors/frames")).filter((file) => file.endsWith(".pcap"))) {
        for (const mpdu of framesOf(name)) {
          // Both boards are held to the host encoder's samples, and so to each other's.
          await rig.sendAndCheck(specOf(name, mpdu));
          const { chains, sampleRateHz } = rig.aired.at(-1)!;
          const [ppdu] = decodeSamples([Float32Array.from(chains[0], (value) => value / 32768)], { sampleRateHz });
          const [{ hex, fcsOk }] = ppdu.users[0].mpdus;
          assert.equal([hex.slice(0, -8), fcsOk], [mpdu, true]);
          count++;
        }
      }
    } finally {
      await rig.board.close();
    }
    assert.ok(count > 20);
  });
}

testWith(shared, xsnap)(
  "tx --mpdu --out writes the same recording on both boards, and decode reads the frame",
  async () => {
    const folder = scratchFolder();
    const [mpdu] = framesOf("real-s1g.pcap");
    for (const board of ["virtual", "xs"]) {
      const flags = ["--format", "s1g", "--bw", "2", "--mcs", "3", "--mpdu", mpdu, "--board", board, "--out", board];
      assert.is((await phyxs(["tx", ...flags, "--state", "state"], { cwd: folder })).status, 0);
    }
    assert.ok(readFileSync(join(folder, "xs.sigmf-data")).equals(readFileSync(join(folder, "virtual.sigmf-data"))));
    const { users } = JSON.parse((await phyxs(["decode", join(folder, "xs.sigmf-meta"), "--json"])).stdout);
    assert.ok(users[0].mpdus[0].fcsOk && users[0].mpdus[0].hex.startsWith(mpdu));
  },
);

test.run();
