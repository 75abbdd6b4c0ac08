// From a scenario's keys to the firmware's own access points and stations, each on a simulated link.
import { InputError } from "../../src/base/errors.js";
import { localAddress } from "../../src/frames/index.js";
import type { MacEvents } from "../../src/mac/events.js";
import {
  createAccessPoint,
  createStation,
  type ApNode,
  type MacNode,
  type NodeOptions,
  type StationNode,
} from "../../src/mac/node.js";
import { heProfile } from "../../src/mac/profiles/he.js";
import { s1gProfile } from "../../src/mac/profiles/s1g.js";
import type { RadioProfile } from "../../src/mac/radio-profile.js";
import { installS1g, type S1gFeatures } from "../../src/mac/s1g/index.js";
import type { Scheduler } from "../../src/mac/scheduler.js";
import { createScheduler } from "../../src/mac/schedulers/index.js";
import { CATEGORIES, CATEGORY_NAMES, MAX_WINDOW, NO_THRESHOLD, defaultSettings } from "../../src/mac/settings.js";
import { s1gChannels } from "../../src/phy/s1g/index.js";
import { BssEquipment, chosenSsid, type BssFeatures } from "./he-bss/nodes.js";
import { equipHe, type HeParts } from "./he-nodes.js";
import { SimLink } from "./link.js";
import type { Medium } from "./medium.js";
import { fromDb } from "./propagation.js";
import { deriveSeed } from "./random.js";
import { channelOf, type NetworkSpec, type Scenario, type StationGroup } from "./scenario.js";

const MAC_STREAM = 2;
const BSSID_BLOCKS = 0x100000;
const UNLIMITED = 2 ** 30;

export interface SimNode<N extends MacNode = MacNode> extends Partial<HeParts> {
  readonly node: N;
  readonly link: SimLink;
  readonly name: string;
  readonly network: number;
  readonly s1g: S1gFeatures | undefined;
  readonly features?: BssFeatures;
}

function refuseKeys(phy: string, given: Record<string, unknown>): void {
  const key = Object.keys(given).find((name) => given[name] !== undefined && given[name] !== false);
  if (key) throw new InputError(`${key} does not apply to phy "${phy}"`);
}

export function profileOf(scenario: Scenario): RadioProfile {
  const { phy, bw, gi, coding, controlMbps, basicMcs, region, ndpControl, shortHeaders, ap } = scenario;
  if (typeof gi === (phy === "he" ? "string" : "number")) {
    throw new InputError(
      `gi is ${gi}; with phy "${phy}" it must be ${phy === "he" ? "0.8, 1.6 or 3.2" : "long or short"}`,
    );
  }
  if (phy === "s1g") {
    refuseKeys(phy, { controlMbps, "channel.fading": channelOf(scenario)?.fading });
    return s1gProfile({ bwMhz: bw ?? 1, shortGi: gi === "short", coding, basicMcs });
  }
  refuseKeys(phy, { basicMcs, region, ndpControl, shortHeaders, "ap.raw": ap.raw });
  return heProfile({
    bwMhz: bw ?? 20,
    giNs: typeof gi === "number" ? Math.round(1000 * gi) : 800,
    coding,
    controlMbps,
  });
}

/** Makes the nodes of one scenario. */
export class NodeFactory {
  readonly #scenario: Scenario;
  readonly #medium: Medium;
  readonly #profile: RadioProfile;
  readonly #equipment: BssEquipment;

  constructor(scenario: Scenario, medium: Medium, profile: RadioProfile) {
    this.#scenario = scenario;
    this.#medium = medium;
    this.#profile = profile;
    this.#equipment = new BssEquipment(scenario);
  }

  accessPoint(
    { ap: spec }: NetworkSpec,
    network: number,
    position: [number, number],
    scheduler: Scheduler,
    events: MacEvents,
  ): SimNode<ApNode> {
    const options = this.#options(spec, position, scheduler, events);
    const { beaconIntervalTu, dtimPeriod, maxIdleSeconds = 0 } = spec;
    const ssid = new TextEncoder().encode(spec.ssid ?? `phyxs-${network}`);
    const node = createAccessPoint(options, { ssid, beaconIntervalTu, dtimPeriod, maxIdleSeconds });
    for (const ac of CATEGORIES) {
      const { edca } = node.mac;
      const changes = this.#scenario.edca?.[CATEGORY_NAMES[ac]];
      if (changes) edca.setParameters(ac, { ...edca.edcafs[ac].parameters, ...changes });
    }
    return this.#finish(node, options.link, spec, network === 0 ? "AP" : `AP${network + 1}`, network);
  }

  station(
    group: StationGroup,
    ap: SimNode<ApNode>,
    name: string,
    position: [number, number],
    events: MacEvents,
  ): SimNode<StationNode> {
    const options = this.#options(group, position, createScheduler("edca"), events);
    if (group.mcs !== "auto") options.settings.mcs = group.mcs;
    const ssid = chosenSsid(this.#scenario, ap.network, group.he) ?? ap.node.ap.ssid;
    const node = createStation(options, { ssid, listenInterval: group.listenInterval });
    return this.#finish(node, options.link, group, name, ap.network);
  }

  #options(
    spec: NetworkSpec["ap"] | StationGroup,
    position: [number, number],
    scheduler: Scheduler,
    events: MacEvents,
  ): NodeOptions & { link: SimLink } {
    const { seed, retryLimit, aggregation, amsduBytes } = this.#scenario;
    const { queuePackets, rtsThreshold = NO_THRESHOLD, fragmentThreshold = NO_THRESHOLD } = spec;
    const medium = this.#medium;
    const link = new SimLink(medium, fromDb(spec.powerDbm));
    medium.propagation.positions.push(position);
    const limits = {
      peers: 8191,
      queuePackets,
      queueBytes: UNLIMITED,
      managementFrames: 256,
      window: MAX_WINDOW,
      heldBytes: UNLIMITED,
      psduBytes: UNLIMITED,
    };
    // A multiple BSSID set needs a block of addresses to itself.
    const serial = spec.he && "moreSsids" in spec.he ? BSSID_BLOCKS + 32 * link.index : link.index + 1;
    const defaults = defaultSettings(localAddress(serial), limits, deriveSeed(seed, MAC_STREAM, link.index));
    const settings = { ...defaults, retryLimit, aggregation, amsduBytes, rtsThreshold, fragmentThreshold };
    return { settings, profile: this.#profile, link, scheduler, events, nowUs: medium.clockUs() };
  }

  #finish<N extends MacNode>(
    node: N,
    link: SimLink,
    spec: NetworkSpec["ap"] | StationGroup,
    name: string,
    network: number,
  ): SimNode<N> {
    const { phy, region = "US", ndpControl, shortHeaders } = this.#scenario;
    const { bwMhz } = this.#profile;
    link.mac = node.mac;
    if (phy === "he") {
      const { he, coordinator } = equipHe(node, link, spec);
      return {
        node,
        link,
        name,
        network,
        s1g: undefined,
        he,
        coordinator,
        features: this.#equipment.equip({ he, coordinator }, link, network, spec.he),
      };
    }
    refuseKeys(phy, { he: spec.he });
    const [channel] = s1gChannels(region, bwMhz);
    if (!channel) throw new InputError(`${region} has no ${bwMhz} MHz channel`);
    const s1g = installS1g(node, { region, channel, color: network & 7, ndpControl, shortHeaders });
    return { node, link, name, network, s1g };
  }
}
