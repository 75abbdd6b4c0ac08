import { test } from "uvu";
import * as assert from "uvu/assert";
import { AC_BE, AC_BK, AC_VI, AC_VO } from "../../src/mac/settings.js";
import { EthernetPort, categoryOf } from "../../src/net/ethernet-port.js";
import { network } from "../sim/support.js";

const WIRED = Uint8Array.of(2, 7, 7, 7, 7, 7);
const GROUP = new Uint8Array(6).fill(255);
const frame = (to: Uint8Array, from: Uint8Array, bytes = 50, type = [0x88, 0xb5]) =>
  Uint8Array.of(...to, ...from, ...type, ...Array.from({ length: bytes }, (_, i) => i & 255));

async function ports() {
  const made = await network({ phy: "s1g", stations: [{ mcs: 4, queuePackets: 2 }] });
  const [ap, station] = [made.ap, made.stations[0]].map(({ node, link }) => {
    const port = new EthernetPort();
    const arrived: Uint8Array[] = [];
    node.mac.events.onPacket = (packet) => port.onPacket(packet);
    node.mac.events.onRelayed = () => port.onRelayed();
    node.mac.events.onPacketDone = () => port.onPacketDone();
    port.listen({ onFrame: (each) => arrived.push(each) });
    port.attach({ node, act: (action) => link.act(action) });
    return { port, arrived, address: link.settings.address, mac: node.mac, counters: node.mac.counters };
  });
  return { ap, station, advance: () => made.simulation.advance(1) };
}

test("an access point bridges for other addresses, both ways", async () => {
  const { ap, station, advance } = await ports();
  const [up, down] = [frame(WIRED, station.address, 1500), frame(station.address, WIRED, 1500)];
  assert.equal([station.port.write(up), ap.port.write(down)], ["queued", "queued"]);
  advance();
  assert.equal([ap.arrived, station.arrived], [[up], [down]]);
});

test("a frame that can never be sent is dropped and counted", async () => {
  const { ap, station } = await ports();
  const cases = [
    [station, frame(ap.address, WIRED), "refusedForeignSource"],
    [station, frame(ap.address, station.address, 50, [0, 50]), "refusedNotEthernet"],
    [station, frame(ap.address, station.address, 2297), "droppedTooLong"],
    [ap, frame(GROUP, WIRED, 1500), "droppedTooLong"],
    [ap, frame(WIRED, ap.address), "refusedNoPeer"],
  ] as const;
  for (const [{ port, counters }, each, name] of cases)
    assert.equal([port.write(each), counters[name]], ["dropped", 1], name);
});

test("a heap that fills up during a write pushes back too", async () => {
  const { ap, station } = await ports();
  const each = frame(ap.address, station.address);
  assert.is(station.port.write(each), "queued");
  const answers = [true, false];
  station.mac.hasMemory = () => answers.shift()!;
  assert.equal([station.port.write(each), station.counters.droppedQueueFull, answers], ["full", 0, []]);
});

test("a full queue pushes back and loses nothing", async () => {
  const { ap, station, advance } = await ports();
  const frames = Array.from({ length: 20 }, (_, i) => frame(ap.address, station.address, 10 + i));
  const left = frames.slice();
  const fill = () => {
    while (left.length > 0 && station.port.write(left[0]) === "queued") left.shift();
  };
  station.port.listen({ onWritable: fill });
  fill();
  assert.is(left.length, 18);
  advance();
  assert.equal([ap.arrived, station.counters.droppedQueueFull], [frames, 0]);
  station.port.attach(undefined);
  assert.is(station.port.write(frames[0]), "down");
});

test("an access point's writer hears of the room that relayed packets leave", async () => {
  const { ap, station, advance } = await ports();
  let told = 0;
  ap.port.listen({ onWritable: () => told++ });
  station.port.write(frame(GROUP, station.address));
  advance();
  assert.is(told, 1);
});

test("the DSCP's class picks the access category, as 802.1D maps priorities", () => {
  const [cs1, none, af41, cs6] = [8, 0, 34, 48];
  for (const [dscp, ac] of [
    [cs1, AC_BK],
    [none, AC_BE],
    [af41, AC_VI],
    [cs6, AC_VO],
  ]) {
    assert.is(categoryOf(Uint8Array.of(...GROUP, ...WIRED, 8, 0, 0x45, dscp << 2)), ac);
    assert.is(categoryOf(Uint8Array.of(...GROUP, ...WIRED, 0x86, 0xdd, 0x60 | (dscp >> 2), (dscp & 3) << 6)), ac);
  }
});

test.run();
