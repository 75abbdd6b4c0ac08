import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulate } from "../../host-tools/sim/index.js";
import { BOARD_LIMITS } from "../../src/control/network/mac-session.js";
import { PACKET_OVERHEAD_BYTES } from "../../src/mac/settings.js";
import { scratchFolder } from "../support/cli.js";
import { testWith, tool } from "../support/needs.js";
import { netns, stopAll } from "../support/netns.js";
import { AP_IP, ping, startNetwork, statsOf } from "./support.js";

test.after.each(stopAll);

testWith(netns, tool("socat"))("a 1 MB file crosses TCP intact while 20 % of the frames are lost", async () => {
  const { ap, station } = await startNetwork("mcs=7", ["--frame-loss", "0.2"]);
  const [sent, received] = ["sent", "received"].map((name) => join(scratchFolder(), name));
  writeFileSync(sent, randomBytes(1 << 20));
  await ping(station.ns, AP_IP);
  const server = ap.ns.start(["socat", "-d", "-d", "-u", "TCP4-LISTEN:5000", `CREATE:${received}`]);
  await server.expect(/listening/);
  const client = station.ns.start(["socat", "-u", `OPEN:${sent}`, `TCP4:${AP_IP}:5000`]);
  for (const program of [client, server]) assert.is((await program.wait(600_000)).status, 0, program.stderr);
  assert.ok(readFileSync(sent).equals(readFileSync(received)));
  const { retries, acknowledged } = await statsOf(station);
  assert.ok(retries > 0.15 * acknowledged, `${retries} retries for ${acknowledged} packets`);
});

const MCS = 4;
const DATAGRAM_BYTES = 1472;
const IP_BYTES = 1500;
const INTERVAL_US = 2_000_000;
const MAX_INTERVALS = 20;

testWith(netns, tool("iperf3"))("UDP goodput is at least 85 % of the simulator's", async () => {
  const queuePackets = Math.floor(BOARD_LIMITS.queueBytes / (IP_BYTES + PACKET_OVERHEAD_BYTES));
  const traffic = { direction: "up", bytes: IP_BYTES, perSecond: "saturated" } as const;
  const simulated = await simulate({ phy: "s1g", bw: 1, seconds: 10, stations: [{ mcs: MCS, queuePackets, traffic }] });

  const { ap, station } = await startNetwork(`mcs=${MCS}`);
  await ping(station.ns, AP_IP);
  await ap.ns.start(["iperf3", "--server", "--one-off", "--forceflush"]).expect(/listening/);
  const offered = String(Math.round(1.5e6 * simulated.throughputMbps));
  const flood = ["iperf3", "-c", AP_IP, "--udp", "-b", offered, "-l", `${DATAGRAM_BYTES}`, "-t", "300", "--forceflush"];
  await station.ns.start(flood).expect(/bits\/sec/);

  // The count is Linux's, of datagrams that iperf3 has read, and the clock is the radio's.
  const sample = async () => {
    const earliestUs = (await statsOf(ap)).tsf;
    const datagrams = Number(/Udp: (\d+)/.exec(readFileSync(`/proc/${ap.ns.pid}/net/snmp`, "utf8"))![1]);
    return { datagrams, earliestUs, wallUs: 1000 * performance.now(), latestUs: (await statsOf(ap)).tsf };
  };
  // A loaded machine can leave the board's queue empty, and can never raise the figure, so any interval may show it.
  let share = 0;
  for (let interval = 0; interval < MAX_INTERVALS && share < 0.85; interval++) {
    const start = await sample();
    while ((await statsOf(ap)).tsf < start.latestUs + INTERVAL_US) await sleep(500);
    const end = await sample();
    const bits = 8 * DATAGRAM_BYTES * (end.datagrams - start.datagrams);
    const [radio, wall] = [end.latestUs - start.earliestUs, end.wallUs - start.wallUs].map((us) => bits / us);
    share = radio / simulated.throughputMbps;
    const figures = [simulated.throughputMbps, radio, wall].map((mbps) => Math.round(1000 * mbps));
    console.log(`MCS ${MCS}: kbit/s in the simulator, by the radio's clock and by the wall's: ${figures.join(", ")}`);
  }
  assert.ok(share >= 0.85, `${share} of the simulator's`);
});

test.run();
