// The commands that start the MAC, and those that show whom it knows.
import { InputError } from "../../base/errors.js";
import { formatMhz } from "../../base/megahertz.js";
import { formatAddress } from "../../frames/address.js";
import { checkSsid } from "../../mac/mlme/access-point.js";
import { selectChannel } from "../../mac/s1g/channel-selection.js";
import { s1gChannels, type S1gChannel } from "../../phy/s1g/channels.js";
import { reaches } from "../channels.js";
import { Arguments } from "../console/arguments.js";
import type { Reply } from "../console/shell.js";
import { encodeText } from "../text.js";
import { s1gRegionOf, textOf, type Session } from "./mac-session.js";
import type { Network } from "./network.js";
import { canListen } from "./radio-link.js";
import { START_KEYS, startSession } from "./start-keys.js";

const AP_KEYS = Object.freeze([...START_KEYS, "beacon=", "dtim=", "idle="]);
const JOIN_KEYS = Object.freeze([...START_KEYS, "listen=", "powersave"]);
const SCAN_KEYS = Object.freeze(["phy=", "bw=", "channel=", "dwell=", "probe"]);
const START_HELP =
  "Radio    phy=s1g|he bw= mcs= channel= duty=PERMILLE ndp pv1 scheduler=\nHE       mu=SCHEDULER power=DBM color= overhear schedule= dynfrag=LEVEL\n         feedback=MS width=MHZ triggers=all|no-data|none";

function checkListens({ context: { desk } }: Network): void {
  if (canListen(desk.frontEnd.require())) return;
  throw new InputError(
    `the ${desk.frontEnd.name} front-end cannot receive and acknowledge; only standalone works on it`,
  );
}

function ssidIn(words: readonly string[], usage: string): Uint8Array {
  if (words.length === 0) throw new InputError(`usage: ${usage} SSID [KEY=VALUE...]`);
  return checkSsid(encodeText(words[0]));
}

function describe({ node: { mac }, frequencyKhz }: Session): string {
  const { phy, bwMhz } = mac.profile;
  return `${formatAddress(mac.settings.address)}, ${phy} ${bwMhz} MHz on ${formatMhz(frequencyKhz)} MHz`;
}

function startAccessPoint(network: Network, words: readonly string[], reply: Reply): void {
  const args = new Arguments(words.slice(1), AP_KEYS);
  const settings = {
    ssid: ssidIn(words, "ap"),
    beaconIntervalTu: args.integer("beacon", 20, 65_535, "TU") ?? 100,
    dtimPeriod: args.integer("dtim", 1, 255) ?? 1,
    maxIdleSeconds: args.integer("idle", 0, 65_535, "s") ?? 300,
  };
  checkListens(network);
  const session = startSession(network, args, { role: "ap", ...settings });
  session.act(() => session.node.ap.beacons.start());
  reply.print(`access point ${describe(session)}`);
}

function join(network: Network, words: readonly string[], reply: Reply): void {
  const args = new Arguments(words.slice(1), JOIN_KEYS);
  const settings = { ssid: ssidIn(words, "join"), listenInterval: args.integer("listen", 1, 65_535) ?? 1 };
  checkListens(network);
  const session = startSession(network, args, { role: "station", ...settings });
  const { power, station } = session.node;
  session.act(() => {
    power.setEnabled(args.has("powersave"));
    station.join();
  });
  reply.print(`station ${describe(session)}`);
}

function scan(network: Network, words: readonly string[], reply: Reply): void {
  const { context } = network;
  const { desk } = context;
  const args = new Arguments(words, SCAN_KEYS);
  const dwellUs = 1000 * (args.integer("dwell", 1, 60_000, "ms") ?? 120);
  checkListens(network);
  const session = startSession(network, args, { role: "standalone" });
  const { mac, scanner } = session.node;
  const region = s1gRegionOf(context);
  const { phy, bwMhz } = mac.profile;
  const sweeps = phy === "s1g" && !args.has("channel");
  const { bands } = desk.frontEnd.require().capabilities;
  const channels = sweeps ? s1gChannels(region, bwMhz).filter(({ centerKhz }) => reaches(bands, centerKhz)) : [];
  const inUse: S1gChannel[] = [];
  const end = reply.defer(() => desk.stop());
  let index = 0;
  let heard = 0;
  const listen = (): void => {
    if (sweeps) desk.frontEnd.tune(channels[index].centerKhz);
    scanner.start();
    if (args.has("probe")) scanner.probe(new Uint8Array(0));
    timer.startAt(mac.nowUs + dwellUs);
  };
  const finish = (): void => {
    desk.stop();
    const best = sweeps ? selectChannel(region, bwMhz, inUse) : undefined;
    reply.print(`${heard} found${best ? `; a new network should take channel ${best.number}` : ""}`);
    end();
  };
  const timer = mac.timers.create(() => {
    const results = scanner.stop();
    const place = sweeps ? `channel ${channels[index].number}` : `${formatMhz(session.frequencyKhz)} MHz`;
    for (const { bssid, rssiDbm, ssid } of results)
      reply.print(`${formatAddress(bssid)}  ${place}  ${rssiDbm} dBm  ${textOf(ssid)}`);
    heard += results.length;
    if (sweeps && results.length > 0) inUse.push(channels[index]);
    if (++index < channels.length) listen();
    else context.clock.after(0, finish);
  });
  session.act(listen);
}

function listPeers({ session: { node } }: Network, reply: Reply): void {
  const { mac } = node;
  if (node.role === "station") {
    const { state, refusal } = node.station;
    const detail =
      state === "associated" ? `, AID ${mac.linkSettings.aid}` : refusal ? `, refused with status ${refusal}` : "";
    reply.print(state + detail);
  }
  reply.print("aid   address            mcs  dBm  queued  power");
  for (const peer of mac.peers.all()) {
    const saving = node.role === "ap" && node.buffering.saving.has(peer);
    const power = node.role === "ap" && node.twt.agreements.has(peer) ? "twt" : saving ? "saving" : "awake";
    const cells = [peer.mcs, peer.rssiDbm, peer.backlog].map((value, i) => String(value).padStart(i === 2 ? 6 : 3));
    reply.print(`${String(peer.aid).padEnd(4)}  ${formatAddress(peer.address)}  ${cells.join("  ")}  ${power}`);
  }
}

function leave({ context, session }: Network, reply: Reply): void {
  const { node } = session;
  if (node.role !== "station") throw new InputError("only a station can leave; stop ends any role");
  const end = reply.defer(() => context.desk.stop());
  const finish = (): void => {
    context.desk.stop();
    end();
  };
  session.act(() => node.station.leave(() => context.clock.after(0, finish)));
}

export function addRoleCommands(network: Network): void {
  const apHelp = `Start an access point, until stop.\n${START_HELP}\nNetwork  beacon=TU dtim= idle=SECONDS`;
  network.add("ap", "SSID [KEY=VALUE...]", apHelp, AP_KEYS, (words, reply) => startAccessPoint(network, words, reply));
  const joinHelp = `Join a network as a station, and again whenever it is lost, until stop.\n${START_HELP}\nPower    powersave listen=BEACONS`;
  network.add("join", "SSID [KEY=VALUE...]", joinHelp, JOIN_KEYS, (words, reply) => join(network, words, reply));
  const aloneHelp = `Start the MAC outside any network: for send, timed and slots without acknowledgements.\n${START_HELP}`;
  network.add("standalone", "[KEY=VALUE...]", aloneHelp, START_KEYS, (words, reply) => {
    const session = startSession(network, new Arguments(words, START_KEYS), { role: "standalone" });
    session.act(() => reply.print(`standalone ${describe(session)}`));
  });
  const scanHelp =
    "List the networks on each channel, and name the best for a new one.\nphy= bw= channel= dwell=MS probe";
  network.add("scan", "[KEY=VALUE...]", scanHelp, SCAN_KEYS, (words, reply) => scan(network, words, reply));
  network.add("stations", "", "List the associated stations, or a station's access point.", [], (_, reply) =>
    listPeers(network, reply),
  );
  network.add("leave", "", "Disassociate, then stop.", [], (_, reply) => leave(network, reply));
}
