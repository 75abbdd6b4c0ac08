// Ethernet frames between the host and the air, and a host that abuses them.
import assert from "node:assert/strict";
import { PACKETS } from "../../src/control/protocol/messages.js";
import { PacketChannel, Unanswered } from "../../src/control/protocol/packet-channel.js";
import type { PacketStream } from "../board/index.js";
import { statsOf, withPair, type Pair } from "./pair.js";
import { Skip, type HilCase, type Rig } from "./rig.js";
import { seededRandom } from "./wire.js";

const FULL_FRAME_BYTES = 1514;
/** What a full stream may add to the heap: its two queues, the MAC's, and the Block Ack agreements. */
const MAX_HEAP_GROWTH_BYTES = 32 * 1024;

/** Random bytes behind an Ethernet header. */
export function ethernetFrame(to: string, from: string, bytes: number, seed = 0): Uint8Array {
  const random = seededRandom(seed);
  const frame = Uint8Array.from({ length: bytes }, () => 256 * random());
  frame.set(Buffer.from(`${to}${from}88b5`.replaceAll(":", ""), "hex"));
  return frame;
}

/** The frames of a stream, as they come. */
export function gather(stream: PacketStream): Uint8Array[] {
  const frames: Uint8Array[] = [];
  const read = async (): Promise<void> => {
    for await (const frame of stream) frames.push(frame);
  };
  // A stream that fails shows as frames that are missing.
  read().catch(() => undefined);
  return frames;
}

async function carryBothWays(pair: Pair, rig: Rig): Promise<void> {
  const streams = [await pair.board.packets(), await pair.peer.packets()];
  assert.ok(streams.every(({ isUp }) => !isUp));
  await pair.associate("station");
  await pair.until("both links up", async () => streams.every(({ isUp }) => isUp));
  const lengths = rig.isSimulated && rig.effort === "light" ? [60] : [14, 60, 60, 60, FULL_FRAME_BYTES, 600, 1514, 61];
  for (const [from, to] of [streams, [...streams].reverse()]) {
    const frames = lengths.map((bytes, index) => ethernetFrame(to.address, from.address, bytes, index));
    const arrived = gather(to);
    const sent = Promise.all(frames.map((frame) => from.send(frame)));
    await Promise.all([sent, pair.until("all arrived", async () => arrived.length === frames.length)]);
    assert.deepEqual(arrived, frames);
  }
  for (const stream of streams) {
    await stream.close();
    const { fromHost, toHost, ...losses } = stream.counts;
    assert.deepEqual([fromHost, toHost, Math.max(...Object.values(losses))], [lengths.length, lengths.length, 0]);
  }
}

async function floodWithoutReading(pair: Pair, rig: Rig): Promise<void> {
  if (rig.isSimulated && rig.effort === "light") throw new Skip("too slow on this board");
  const { board, peer } = pair;
  await pair.associate("station");
  const ends = [await peer.packets(), await board.packets()];
  for (const end of ends) await end.close();
  const heapBytes = async (): Promise<number> => (await board.status()).heapUsedBytes;
  const before = await heapBytes();

  // This host grants the board no room, and takes for itself all that it likes.
  const request = { stream: 1, isNew: true, on: true, receive: true, log: false };
  await board.link.request(PACKETS, request);
  const channel = new PacketChannel(Unanswered.PACKETS_TO_BOARD, request.stream, 0);
  channel.receive({ version: 1, code: 0, session: 0, sequence: 0, body: Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0x40) });
  const [rounds, unread] = [rig.byEffort(4, 8, 100), 4];
  for (let round = 0; round < rounds; round++) {
    await peer.command(`send to=1 length=1500 count=${unread}`);
    const [bytes, count] = round % 2 ? [60, 80] : [FULL_FRAME_BYTES, 12];
    for (let i = 0; i < count; i++) channel.outgoing.push(ethernetFrame(ends[0].address, ends[1].address, bytes));
    for (let message = channel.next(); message; message = channel.next()) board.link.post(message);
    const growth = (await heapBytes()) - before;
    assert.ok(growth < MAX_HEAP_GROWTH_BYTES, `the heap has grown by ${growth} bytes`);
    await pair.until("the peer's packets sent", async () => (await statsOf(peer))["done.be"] === unread * (round + 1));
  }
  await pair.until("the flood sent", async () => {
    const stats = await statsOf(board);
    return stats.acknowledged + stats["host.droppedUndelivered"] === stats["host.fromHost"];
  });
  await board.link.request(PACKETS, { ...request, isNew: false, on: false });

  const stats = await statsOf(board);
  assert.ok(stats["host.droppedOverrun"] > 0 && stats.acknowledged > 0 && stats.delivered > 0);
  assert.equal(stats["host.fromHost"] + stats["host.droppedOverrun"] + stats["host.lostOnSerial"], channel.sent);
  assert.deepEqual([stats["host.toHost"], stats["host.droppedUnread"]], [0, stats.delivered]);
  assert.match((await board.command("stations"))[0], /^associated/);
}

export const PACKET_CASES: readonly HilCase[] = [
  {
    title: "packets cross between the host and the air whole and in order, both ways",
    run: (rig) => withPair(rig, (pair) => carryBothWays(pair, rig)),
  },
  {
    title: "a host that floods packets and reads none cannot exhaust the board, and each loss is counted",
    run: (rig) => withPair(rig, (pair) => floodWithoutReading(pair, rig)),
  },
];
