// What `phyxs tap` says when it cannot do its job, and how the interface follows a board.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { phyxs, scratchFolder } from "../support/cli.js";
import { testWith, tool } from "../support/needs.js";
import { Namespace, netns, PHYXS, stopAll, type Program } from "../support/netns.js";
import { eventsOf } from "./support.js";

process.env.PHYXS_STATE = scratchFolder();
test.after.each(stopAll);

async function assertFails(program: Program, status: number, message: RegExp) {
  await program.wait();
  assert.match(program.stderr, message);
  assert.is(program.status, status);
}

const WITHOUT_RIGHTS = ["setpriv", "--bounding-set=-net_admin"];

test("a name that Linux would refuse is bad input, and another system gets a clear message", async () => {
  const env = {
    NODE_OPTIONS: `--import=data:text/javascript,Object.defineProperty(process,'platform',{value:'darwin'})`,
  };
  // The first run compiles, which must see the true platform.
  await phyxs(["--version"]);
  for (const name of ["sixteen-bytes-16", "a/b", ""]) {
    const { status, stderr } = await phyxs(["tap", "--name", name], { env });
    assert.match(stderr, /must have 1 to 15 bytes/);
    assert.is(status, 2);
  }
  const { status, stderr } = await phyxs(["tap"], { env });
  assert.match(stderr, /needs Linux, and this is darwin/);
  assert.is(status, 3);
});

testWith(netns, tool("setpriv"))("missing rights, a name in use, no board and a refused command", async () => {
  const ns = await Namespace.create();
  const tap = (...flags: string[]) => ns.start([...PHYXS, "tap", ...flags]);
  await assertFails(
    ns.start([...WITHOUT_RIGHTS, ...PHYXS, "tap"]),
    3,
    /phyxs0: it takes the right CAP_NET_ADMIN.*sudo/,
  );
  await assertFails(tap("--name", "lo"), 3, /an interface of another kind has that name/);
  await assertFails(tap("--port", `${scratchFolder()}/none`), 3, /there is no such port/);
  await assertFails(tap("--run", "ap lab mcs=99"), 2, /mcs is "99"/);
  assert.not.match(await ns.sh("ip link"), "phyxs0");
  const first = await ns.tap("wlan", []);
  await assertFails(tap("--name", "wlan"), 3, /another program is using that name/);
  await ns.sh("ip link del wlan");
  await assertFails(first, 3, /the interface wlan was removed/);
});

testWith(netns, tool("setpriv"))("an interface that was made beforehand needs no rights, and stays", async () => {
  const ns = await Namespace.create();
  await ns.sh("ip tuntap add phyxs0 mode tap user $(id -u); ip link set phyxs0 up");
  const tap = ns.start([...WITHOUT_RIGHTS, ...PHYXS, "tap", "--run", "ap lab"]);
  const [, address] = await tap.expect(/phyxs0 is the board, with address (\S+)\nphyxs0: link up/);
  assert.match(await ns.sh("ip link show phyxs0"), `link/ether ${address}`);
  assert.is((await tap.stop()).status, 0);
  assert.match(tap.stdout, /\d+ packets to the board, 0 from it; none lost\n$/);
  assert.match(await ns.sh("ip link"), "phyxs0");
});

testWith(netns)("--run starts its network in place of one that is running", async () => {
  const ns = await Namespace.create();
  const state = ["--state", scratchFolder()];
  assert.is((await phyxs(["config", "set", "autostart", "join other", ...state])).status, 0);
  const tap = await ns.tap("wlan", ["--run", "wait 1", "--run", "ap lab", ...state]);
  await tap.expect(/"up":true/);
  assert.match(tap.stderr, "autostart: join other");
});

testWith(netns, tool("ping"))("carrier and address follow a network that is started later", async () => {
  const ns = await Namespace.create();
  const tap = await ns.tap("wlan", ["--console", "--state", scratchFolder()]);
  const link = () => ns.sh("ip link show wlan");
  assert.not.match(await link(), "LOWER_UP");
  tap.child.stdin.write("nonsense\nconfig address 02:00:00:00:00:07\nap lab\n");
  await tap.expect(/"up":true/);
  assert.match(await link(), /LOWER_UP[^]*link\/ether 02:00:00:00:00:07/);
  assert.match(tap.stderr, /error: .*nonsense/);

  // One frame is too long for the board, and one is for a station that the access point does not know.
  await ns.sh(`
    ip link set wlan mtu 3000; ip addr add 192.0.2.1/24 dev wlan
    ip neigh add 192.0.2.2 lladdr 02:00:00:00:00:08 dev wlan
    for bytes in 2500 56; do ping -c 1 -W 0.01 -s $bytes 192.0.2.2 || true; done`);
  for (let tries = 0; !tap.stdout.includes("host.droppedRefused") && tries < 100; tries++) {
    tap.child.stdin.write("stats\nmac\n");
    await tap.expect(/rts=/);
  }
  tap.child.stdin.write("stop\n");
  await tap.expect(/"up":false/);
  assert.not.match(await link(), "LOWER_UP");
  await tap.stop();
  const [{ droppedTooLong, droppedRefused }] = eventsOf(tap, "counts");
  assert.equal([droppedTooLong, droppedRefused], [1, 1]);
});

test.run();
