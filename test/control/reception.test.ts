import { test } from "uvu";
import * as assert from "uvu/assert";
import type { RxVector } from "../../hal/radio.js";
import { receptionOf } from "../../src/control/network/reception.js";
import { KIND } from "../../src/frames/index.js";

test("a board's MAC gets no control frame of more than 320 bytes", () => {
  const sent = [
    [KIND.trigger, 320],
    [KIND.trigger, 321],
    [KIND.blockAck, 8000],
    [KIND.qosData, 2000],
  ];
  const mpdus = sent.map(([kind, length]) => ({ bytes: new Uint8Array(length).fill(kind, 0, 1), fcsOk: true }));
  const vector = { format: "he-su", bwMhz: 20 } as RxVector;
  const counters = { droppedOversize: 0 };
  const { mpdus: taken } = receptionOf({ startUs: 0, endUs: 1, rssiDbm: -60, vector, mpdus }, counters);
  assert.is(counters.droppedOversize, 2);
  assert.equal(
    taken.map(({ length }) => length),
    [316, 1996],
  );
});

test("it gets the first 16 good MPDUs of an A-MPDU, and the others are counted", () => {
  const mpdus = Array.from({ length: 20 }, (_, i) => ({ bytes: new Uint8Array(40).fill(KIND.qosData), fcsOk: i > 0 }));
  const counters = { droppedOversize: 0 };
  const frame = { startUs: 0, endUs: 1, rssiDbm: -60, vector: { format: "he-su", bwMhz: 20 } as RxVector, mpdus };
  assert.is(receptionOf(frame, counters).mpdus.length, 16);
  assert.is(counters.droppedOversize, 3);
});

test.run();
