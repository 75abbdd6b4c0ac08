// Linux's own IP stack and tools, on both sides of two virtual boards.
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratchFolder, shell } from "../support/cli.js";
import { testWith, tool } from "../support/needs.js";
import { Namespace, netns, Program, stopAll } from "../support/netns.js";
import { AP_IP, eventsOf, linkUp, ping, startNetwork, STATION_IP, statsOf } from "./support.js";

const folder = scratchFolder();
let network: ReturnType<typeof startNetwork> | undefined;

/** The tests share one network, in this order. */
const testNetwork = (title: string, tools: string[], body: (hosts: Awaited<typeof network & {}>) => Promise<void>) =>
  testWith(netns, ...["ping", ...tools].map(tool))(title, async () => body(await (network ??= startNetwork("mcs=7"))));

test.after(stopAll);

testNetwork("ARP finds each board's address, and ping passes with 56 and 1,472 bytes", [], async ({ ap, station }) => {
  for (const [from, to, target] of [[station, ap, AP_IP] as const, [ap, station, STATION_IP] as const]) {
    await from.ns.sh("ip neigh flush dev wlan");
    assert.match(await ping(from.ns, target, "-s 56"), `64 bytes from ${target}`);
    assert.match(await ping(from.ns, target, "-s 1472 -M do"), `1480 bytes from ${target}`);
    assert.match(await from.ns.sh(`ip neigh show ${target}`), `lladdr ${to.address}`);
    assert.match(await to.ns.sh("ip link show wlan"), new RegExp(`LOWER_UP[^]*link/ether ${to.address}`));
  }
  assert.match(ap.tap.stderr, "phyxs 0.1.0 on virtual started");
});

testNetwork("IPv6 finds its neighbours, and an address that is taken", [], async ({ ap, station }) => {
  await ap.ns.sh("ip addr add 2001:db8::1/64 dev wlan nodad; ip addr add 2001:db8::7/64 dev wlan nodad");
  // The access point sends the station's own solicitation on to all, which must not look like a rival's.
  const settled = await station.ns.sh(`
    ip addr add 2001:db8::2/64 dev wlan
    for _ in $(seq 600); do [ -z "$(ip -6 addr show dev wlan tentative -dadfailed)" ] && break; sleep 0.1; done
    ip -6 addr show dev wlan`);
  assert.not.match(settled, /tentative|dadfailed/, settled);
  await ping(station.ns, "2001:db8::1", "-s 1452");
  assert.match(await station.ns.sh("ip neigh show 2001:db8::1"), `lladdr ${ap.address}`);
  await ap.ns.sh("ip neigh flush dev wlan");
  await ping(ap.ns, "2001:db8::2");
  assert.match(await ap.ns.sh("ip neigh show 2001:db8::2"), `lladdr ${station.address}`);
  await station.ns.sh(`
    echo 60 > /proc/sys/net/ipv6/conf/wlan/dad_transmits
    ip addr add 2001:db8::7/64 dev wlan
    for _ in $(seq 600); do [ -n "$(ip -6 addr show dev wlan dadfailed)" ] && exit; sleep 0.1; done; false`);
});

testNetwork("udhcpc takes a lease from dnsmasq", ["dnsmasq", "udhcpc"], async ({ ap, station }) => {
  const server = ap.ns.start([
    ...["dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--interface=wlan", "--no-ping"],
    ...["--dhcp-range=192.0.2.100,192.0.2.100", `--dhcp-leasefile=${join(folder, "leases")}`],
  ]);
  await server.expect(/IP range/);
  // The answers come first to the station's address, then to all.
  for (const flags of ["", "-B"]) {
    const output = await station.ns.sh(`udhcpc -i wlan -f -q -n -t 20 -s /bin/true ${flags} 2>&1`);
    assert.match(output, /lease of 192\.0\.2\.100 obtained/);
    await server.expect(new RegExp(`DHCPACK\\(wlan\\) 192.0.2.100 ${station.address}`));
  }
  await server.stop();
});

testNetwork("iperf3 carries TCP in both directions", ["iperf3"], async ({ ap, station }) => {
  for (const direction of ["", "--reverse"]) {
    const server = ap.ns.start(["iperf3", "--server", "--one-off", "--forceflush"]);
    await server.expect(/listening/);
    const { end } = JSON.parse(await station.ns.sh(`iperf3 -c ${AP_IP} -n 128K -l 4K -w 16K --json ${direction}`));
    // iperf3 stops counting when the sender has written its last byte.
    assert.ok(end.sum_received.bytes > 64 * 1024, JSON.stringify(end));
    await server.output();
  }
});

testNetwork("another program can use a shared port while the interface stays", [], async ({ ap, station }) => {
  const run = shell(`phyxs log --port ${ap.port}`, folder);
  assert.match(run.stdout, `associated with station 1 ${station.address}`);
  await ping(station.ns, AP_IP);
  assert.ok((await statsOf(ap))["host.toHost"] > 0);
});

testNetwork("the station joins again when the access point restarts, and traffic resumes", [], async (hosts) => {
  const { ap, station } = hosts;
  // A silent station gives the access point no frame to refuse.
  await station.ns.sh("echo 1 > /proc/sys/net/ipv6/conf/wlan/disable_ipv6; ip neigh flush dev wlan");
  for (const commands of ["restart\n", "stop\nap lab mcs=7\n"]) {
    const before = await statsOf(station);
    ap.tap.child.stdin.write(commands);
    await station.tap.expect(/"event":"link","up":false/);
    await linkUp(station);
    const after = await statsOf(station);
    // Its keep-alive would find out too, after 100 s.
    assert.ok(after.tsf - before.tsf < 50e6);
    await ping(ap.ns, STATION_IP);
    await station.ns.sh("ip neigh flush dev wlan");
  }
  assert.is(eventsOf(ap.tap, "restarted").length, 1);
});

testNetwork("a host behind a Linux bridge on the access point's side is reached", [], async ({ ap, station }) => {
  const behind = await Namespace.create();
  await ap.ns.sh(`
    ip link add lan type bridge
    ip link add wire type veth peer name eth address 02:11:22:33:44:55 netns ${behind.pid}
    ip addr flush dev wlan
    ip link set wlan master lan; ip link set wire master lan up; ip link set lan up`);
  await behind.sh("ip addr add 192.0.2.3/24 dev eth; ip link set eth up");
  await ping(station.ns, "192.0.2.3", "-s 1472");
  assert.match(await station.ns.sh("ip neigh show 192.0.2.3"), "lladdr 02:11:22:33:44:55");
  await behind.sh("ip neigh flush dev eth");
  await ping(behind, STATION_IP);
});

testNetwork(
  "Ctrl-C prints the counts and removes the interface; a vanished board is status 3",
  ["socat"],
  async (hosts) => {
    const { air, ap, station } = hosts;
    assert.is((await station.tap.stop("SIGINT")).status, 0);
    const [counts] = eventsOf(station.tap, "counts");
    assert.ok(counts.fromHost > 0 && counts.toHost > 0);
    assert.equal([counts.lostOnSerial, counts.droppedOverrun, counts.droppedTooLong], [0, 0, 0]);
    assert.not.match(await station.ns.sh("ip link"), "wlan");

    // The board is still a station, and is now on a terminal, as a real one would be.
    const terminal = join(folder, "tty");
    const relay = new Program(["socat", "-d", "-d", `PTY,link=${terminal},rawer`, `UNIX:${station.port}`]);
    await relay.expect(/starting data transfer/);
    const again = await station.ns.tap("wlan", ["--port", terminal]);
    await again.expect(/"event":"link","up":true/);
    await station.ns.sh(`ip addr add ${STATION_IP}/24 dev wlan`);
    await ping(station.ns, "192.0.2.3", "-s 1472");

    await air.stop();
    for (const tap of [ap.tap, again]) {
      assert.is((await tap.wait()).status, 3);
      assert.match(tap.stderr, /phyxs: the board on .* (has gone|was unplugged)\n$/);
      assert.is(eventsOf(tap, "counts").length, 1);
    }
  },
);

test.run();
