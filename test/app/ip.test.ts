// UDP and DHCP on virtual boards: between two of them, and against Linux and dnsmasq.
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AP_IP, ping, startHost } from "../net/support.js";
import { scratchFolder } from "../support/cli.js";
import { ROOT, testWith, tool } from "../support/needs.js";
import { netns, PHYXS, Program, stopAll } from "../support/netns.js";
import { closeAirs, lwip, openApis, runApps } from "./support.js";

const [GATEWAY, SENSOR] = ["gateway", "sensor"].map((name) => join(ROOT, "examples", `${name}.ts`));

test.after.each(closeAirs);
test.after.each(stopAll);

testWith(lwip)("the sensor reports to the gateway and obeys it, asleep, and again after a restart", async () => {
  const { air, boards } = await runApps(GATEWAY, SENSOR);
  const [gateway, sensor] = boards;
  const hears = async (text: string, timeoutMs?: number) => {
    gateway.lines.length = 0;
    await air.until(() => gateway.lines.some((line) => line.startsWith(`192.168.4.2: ${text}`)), timeoutMs, 100);
  };
  const dozes = (how: string) =>
    air.until(async () => (await gateway.board.command("stations"))[1]?.endsWith(how), 10_000, 100);
  await hears('{"report":1,');
  await dozes("saving");
  await gateway.board.command("tell 192.168.4.2 period 5");
  await hears("error: period is");
  await sensor.board.configure({ doze: "twt" });
  await dozes("twt");
  await gateway.board.command("tell 192.168.4.2 period 700");
  await hears("period 700");

  await gateway.board.restart();
  await hears('{"report"', 30_000);
  await dozes("twt");
  assert.equal(
    sensor.lines.filter((line) => /^address|exception/.test(line)),
    ["address 192.168.4.2", "address 192.168.4.2"],
  );
});

testWith(lwip)("a lease is renewed while its server answers, and ends when it does not", async () => {
  const { air, boards } = await openApis(2, true);
  const [ap, station] = boards;
  const server = new ap.WiFi();
  server.configure({ static: { address: "192.0.2.1", mask: "255.255.255.0", gateway: "192.0.2.1" } });
  server.startAccessPoint({ SSID: "lab" });
  const askers: string[] = [];
  const socket = new ap.UDP({
    port: 67,
    onReadable() {
      const packet = socket.read();
      const reply = new Uint8Array(packet);
      const type = reply[242] === 1 ? 2 : 5;
      askers.push(packet.address);
      reply[0] = 2;
      reply.set([192, 0, 2, 9], 16);
      reply.set([53, 1, type, 0, 54, 4, 192, 0, 2, 1, 51, 4, 0, 0, 0, 10, 1, 4, 255, 255, 255, 0, 255], 240);
      // A truncated answer and another client's come first.
      for (const each of [reply.subarray(0, 100), reply.with(4, ~reply[4]).with(19, 66), reply])
        socket.write(each, "255.255.255.255", 68);
    },
  });
  const changes: unknown[] = [];
  const wifi = new station.WiFi({ onChanged: (name) => name !== "stations" && changes.push(wifi[name]) });
  wifi.connect({ SSID: "lab" });
  await air.wait(13_000);
  assert.equal(askers, ["0.0.0.0", "0.0.0.0", "192.0.2.9", "192.0.2.9"]);
  assert.equal(
    [changes.splice(0), wifi.mask, wifi.gateway],
    [[300, 400, 500, "192.0.2.9"], "255.255.255.0", undefined],
  );
  socket.close();
  await air.wait(10_000);
  assert.equal(changes, [400, undefined]);
});

testWith(lwip)("datagrams of any length cross, and what has no way is refused", async () => {
  const { air, boards } = await openApis(2, true);
  const [ap, station] = boards.map((each, i) => {
    const wifi = new each.WiFi();
    wifi.configure({ static: { address: `192.0.2.${i + 1}`, mask: "255.255.255.0", gateway: "192.0.2.1" } });
    return { ...each, wifi, socket: new each.UDP({ port: 7 }) };
  });
  assert.throws(() => station.socket.write(new Uint8Array(1), "192.0.2.1", 7), /UDP send failed/);
  ap.wifi.startAccessPoint({ SSID: "lab", mcs: 7 });
  station.wifi.connect({ SSID: "lab", mcs: 7 });
  await air.until(() => station.wifi.connection === 500);
  await air.wait(10);
  for (const length of [0, 1, 1472, 8192]) {
    const sent = Uint8Array.from({ length }, (_, i) => i * 7);
    let packet;
    station.socket.write(sent, "192.0.2.1", 7);
    await air.until(() => (packet = ap.socket.read()));
    assert.equal([new Uint8Array(packet), packet.address, packet.port], [sent, "192.0.2.2", 7]);
  }
  for (const address of ["192.0.2.2", "127.0.0.1"])
    assert.throws(() => station.socket.write(new Uint8Array(1), address, 7), /UDP send failed/);
  assert.throws(() => station.socket.write(new Uint8Array(1), "host", 7), /four numbers/);
  assert.throws(() => new station.UDP({ port: 7 }), /bind failed/);
  assert.throws(() => {
    for (let i = 0; i < 100; i++) station.socket.write(new Uint8Array(1000), "192.0.2.1", 7);
  }, /UDP send failed/);

  // Two boards with one address: lwIP's "port unreachable" would be for itself.
  station.wifi.configure({ static: { address: "192.0.2.3", mask: "255.255.255.0", gateway: "192.0.2.1" } });
  const header = `${ap.mac}${station.mac}0800`.replaceAll(":", "");
  await air.wait(1000);
  assert.ok(
    station.wifi.write(Buffer.from(`${header}4500001c000000004011f6cec0000201c00002010009000900080000`, "hex")),
  );
  await air.wait(1000);
  assert.is(ap.wifi.connection, 500);
});

testWith(lwip)("each datagram that a virtual board's IP loses is counted", async () => {
  const { air, boards } = await openApis(2, true);
  const [ap, station] = boards.map((each, i) => {
    const wifi = new each.WiFi();
    wifi.configure({ static: { address: `192.0.2.${i + 1}`, mask: "255.255.255.0", gateway: "192.0.2.1" } });
    return { ...each, wifi, socket: new each.UDP({ port: 7 }) };
  });
  const stats = async ({ board }: typeof ap) => (await board.command("stats")).join("\n");
  ap.wifi.startAccessPoint({ SSID: "lab", mcs: 7 });
  station.wifi.connect({ SSID: "lab", mcs: 7 });
  await air.until(() => station.wifi.connection === 500);
  for (let i = 0; i < 70; i++) {
    await air.wait(i < 2 ? 200 : 5);
    station.socket.write(new Uint8Array(1), "192.0.2.1", 7);
  }
  await air.wait(100);
  assert.match(await stats(ap), /^ip\.droppedUnread +6$/m);

  ap.socket.write(new Uint8Array(8192), "192.0.2.2", 7);
  ap.wifi.disconnect();
  ap.wifi.startAccessPoint({ SSID: "lab" });
  assert.match(await stats(ap), /^ip\.droppedLinkDown +[1-6]$/m);
});

testWith(
  lwip,
  netns,
  tool("dnsmasq"),
  tool("ping"),
)("the sensor takes a lease from dnsmasq, and talks with a Linux socket", async () => {
  const air = new Program([...PHYXS, "air", "virtual", SENSOR, "--json"]);
  const { ports, boards } = JSON.parse((await air.expect(/^{.*}$/m))[0]);
  const { ns, tap } = await startHost(ports[0], []);
  await ns.sh(`ip addr add ${AP_IP}/24 dev wlan`);
  const server = ns.start([
    ...["dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--interface=wlan", "--no-ping"],
    ...["--dhcp-range=192.0.2.100,192.0.2.100", `--dhcp-leasefile=${join(scratchFolder(), "leases")}`],
  ]);
  const listener = `
    const socket = require("dgram").createSocket("udp4").bind(9000, () => console.log("listening"));
    socket.on("message", (text, { address, port }) => {
      console.log(address, String(text));
      if (text.includes("report")) socket.send("period 300", port, address);
    });`;
  await server.expect(/IP range/);
  const collector = ns.start([process.execPath, "--input-type=commonjs", "-e", listener]);
  await collector.expect(/listening/);
  tap.child.stdin.write("ap lab\n");
  await server.expect(new RegExp(`DHCPACK\\(wlan\\) 192.0.2.100 ${boards[1].address} sensor`));
  await collector.expect(/192\.0\.2\.100 {"report":\d+,"uptimeMs":\d+,"rssi":-50}/);
  await collector.expect(/192\.0\.2\.100 period 300/);
  assert.match(await ping(ns, "192.0.2.100", "-s 1472"), "1480 bytes from 192.0.2.100");
  assert.not.match(air.stderr, "exception");
});

test.run();
