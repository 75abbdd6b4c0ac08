// The responses of the Pico's image, whose interrupt handler makes them in C.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Board } from "../../host-tools/board/board.js";
import { openCompanion } from "../../host-tools/board/companion.js";
import { EmulatorTransport } from "../../host-tools/emulator/index.js";
import { parseHex, toHex } from "../../host-tools/files/hex.js";
import { twin } from "../../src/kernel/index.js";
import { appendFcs } from "../../src/phy/psdu.js";
import { image, testWith } from "../support/needs.js";

const [US, PEER] = ["020000000001", "020000000002"];
const data = (sequence: number) => `8800e803${US}${PEER}${US}${sequence}0000000`;
const REQUEST = `8400e803${US}${PEER}04001000`;
const RTS = `b400e803${US}${PEER}`;
const ack = (duration: string, kind = "d4") => `${kind}00${duration}${PEER}`;
const blockAck = (duration: string, start: number, bits: string) =>
  `9400${duration}${PEER}${US}0400${start}000${bits}00000000000000`;

/** What is heard, with a Duration of 1,000 us; then the response's MCS, airtime and bytes. */
type Exchange = [format: "he-su" | "non-ht" | "s1g", mcs: number, heard: string[], response: [number, number, string]];

const HE: Exchange[] = [
  ["he-su", 7, [data(1)], [4, 28, ack("bc03")]],
  ["he-su", 0, [data(1)], [0, 44, ack("ac03")]],
  ["he-su", 2, [data(1)], [2, 32, ack("b803")]],
  ["he-su", 7, [data(3), data(5)], [4, 32, blockAck("b803", 3, "05")]],
  ["non-ht", 2, [REQUEST], [2, 44, blockAck("ac03", 1, "15")]],
  ["non-ht", 4, [RTS], [4, 28, ack("bc03", "c4")]],
];
const S1G: Exchange[] = [
  ["s1g", 10, [data(1)], [10, 1400, ack("0000")]],
  ["s1g", 4, [data(1)], [0, 1000, ack("0000")]],
  ["s1g", 10, [data(3), data(5)], [10, 2360, blockAck("0000", 3, "05")]],
  ["s1g", 0, [REQUEST], [0, 1480, blockAck("0000", 1, "15")]],
];

for (const [keys, bwMhz, exchanges] of [
  ["phy=he", 20, HE],
  ["phy=he bw=40", 40, HE],
  ["phy=s1g", 1, S1G],
] as const) {
  testWith(image)(
    `with ${keys} a Pico answers at the rate that each frame calls for, also when that changes`,
    async () => {
      const transport = new EmulatorTransport({});
      const board = await Board.connect(async () => transport);
      const { board: listener, aired } = await openCompanion(transport);
      try {
        await board.configure({ address: US, clockDivisor: bwMhz });
        await board.command(`standalone ${keys}`);
        await board.wait(50);
        for (const [format, mcs, heard, expected] of exchanges) {
          const mpdus = heard.map((hex) => ({ bytes: appendFcs(parseHex(hex), twin), fcsOk: true }));
          const plain = { nss: 1, coding: "bcc", giNs: 800, staId: 0, sigLow: 0, sigHigh: 0, scrambler: 1 } as const;
          transport.hear({
            durationUs: 100,
            rssiDbm: -50,
            vector: { ...plain, format, mcs, bwMhz, aggregated: heard.length > 1 },
            mpdus,
          });
          await board.wait(150);
          const responses = aired
            .splice(0)
            .map(({ ppdu, startUs, endUs, mpdus: [frame] }) => [
              ppdu?.users[0].mcs,
              Math.round(endUs - startUs),
              frame && toHex(frame.subarray(0, -4)),
            ]);
          assert.equal(responses, [expected]);
        }
      } finally {
        await listener.close();
        await board.close();
      }
    },
  );
}

test.run();
