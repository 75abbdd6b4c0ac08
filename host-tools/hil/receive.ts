// From a modelled bridge's receive queue to the host.
import assert from "node:assert/strict";
import type { RxVector } from "../../hal/radio.js";
import { assertRefused, Skip, type HilCase, type Rig } from "./rig.js";

const VECTOR: RxVector = {
  format: "s1g",
  bwMhz: 2,
  mcs: 5,
  nss: 1,
  coding: "ldpc",
  giNs: 8000,
  aggregated: true,
  staId: 0,
  sigLow: 0x123456,
  sigHigh: 0x2abcde,
  scrambler: 77,
};

const mpduOf = (length: number): Uint8Array => Uint8Array.from({ length }, (_, i) => i * 13 + length);

async function startHearing(rig: Rig): Promise<(lengths: number[]) => Promise<void>> {
  const { board, wire } = rig;
  if (!rig.capabilities.receive) await assertRefused(board.startCapture(), /has no receiver/);
  if (!rig.capabilities.receive || !wire.inner.hear) throw new Skip("needs a modelled front-end that receives");
  await board.startCapture({ bwMhz: 2 });
  await board.wait(1);
  return async (lengths) => {
    const mpdus = lengths.map((length, index) => ({ bytes: mpduOf(length), fcsOk: index !== 1 }));
    wire.inner.hear?.({ durationUs: 800, rssiDbm: -61, vector: VECTOR, mpdus });
    await board.wait(2);
  };
}

export const RECEIVE_CASES: readonly HilCase[] = [
  {
    title: "received frames reach the host whole, with time, level and receive vector",
    async run(rig): Promise<void> {
      const hear = await startHearing(rig);
      const lengths = [14, 255, 256, 481, 1025, 5000, 30];
      await hear(lengths);
      await hear([]);
      const { frames, dropped } = await rig.board.readFrames();
      await rig.board.stopCapture();
      const [{ id, startUs, endUs, rssiDbm, vector, mpdus }, ndp] = frames;
      assert.deepEqual([frames.length, dropped, endUs - startUs, rssiDbm, vector], [2, 0, 800, -61, VECTOR]);
      assert.deepEqual(
        mpdus,
        lengths.map((length, index) => ({ bytes: mpduOf(length), fcsOk: index !== 1 })),
      );
      assert.deepEqual([ndp.id, ndp.mpdus], [id + 1, []]);
    },
  },
  {
    title: "a frame too large for the board is dropped and counted",
    async run(rig): Promise<void> {
      const hear = await startHearing(rig);
      await hear([500_000]);
      await hear(new Array<number>(4000).fill(1));
      await hear([30]);
      const { frames, dropped } = await rig.board.readFrames();
      await rig.board.stopCapture();
      assert.deepEqual([frames.length, dropped], [1, 2]);
    },
  },
];
