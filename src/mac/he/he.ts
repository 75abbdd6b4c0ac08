import { checkOneOf, checkRange } from "../../base/errors.js";
import type { AControl, AControlValues } from "../../frames/a-control.js";
import {
  HE_WIDTH,
  NO_RTS_THRESHOLD,
  heMcsMap,
  type HE_OPERATION,
  type HeCapabilities,
} from "../../frames/he-elements.js";
import type { TriggerCommon, TriggerUserValues } from "../../frames/trigger.js";
import type { Matrix } from "../../kernel/plan.js";
import type { RxPpdu } from "../../lmac/lower-mac.js";
import { fullBandRu, type HeSuVector, type Ru } from "../../phy/he/index.js";
import type { Coding, TxVector } from "../../phy/index.js";
import type { Mac } from "../mac.js";
import type { MacNode } from "../node.js";
import type { Peer } from "../peer.js";
import type { HePeer } from "./peer.js";
import type { TriggerGrant } from "./sta/trigger-response.js";

export type HeOperation = Partial<ReturnType<typeof HE_OPERATION.read>>;
/** The kind of PPDU that a frame is being made for. */
export type Carrier = "su" | "mu" | "tb";

export interface HeOptions {
  /** The usual transmit power, which is also the highest. */
  readonly powerDbm: number;
  /** The lowest that power pre-correction can reach; -10 dBm by default, or `powerDbm` if that is lower. */
  readonly minPowerDbm?: number;
  /** 7, 9 or 11 (default). */
  readonly maxMcs?: number;
  /** In an access point: how many stations can share an RU by MU-MIMO. */
  readonly antennas?: number;
  /** What a station asks to have after its User Info field, and after a PPDU's data: 0 (default), 8 or 16. */
  readonly triggerPaddingUs?: number;
  readonly nominalPaddingUs?: number;
  /** In an access point: what TB PPDUs should arrive with. By default it is chosen for each Trigger. */
  readonly targetRssiDbm?: number | "max";
}

export class HeHooks {
  /** Adds to the A-Control field of a QoS frame. What does not fit its 30 bits is left out. It must commit to nothing. */
  readonly control: ((controls: AControlValues[], to: HePeer, carrier: Carrier) => void)[] = [];
  readonly onControl: ((control: AControl, from: HePeer, reception: RxPpdu) => void)[] = [];
  /** Amends the Common Info of a Trigger that we are making. */
  readonly common: ((common: Partial<TriggerCommon>, users: readonly TriggerUserValues[]) => void)[] = [];
  /** A Trigger from our access point that does not name us. Returning true says that it has been answered. */
  readonly unnamed: ((frame: Uint8Array, reception: RxPpdu) => boolean)[] = [];
  /** Whether a Trigger with this transmitter address counts as our access point's, though it is not its own. */
  readonly speaksForAp: ((frame: Uint8Array) => boolean)[] = [];
  /** Whether a station's operating mode keeps it from answering this type of Trigger. */
  readonly declines: ((type: number, reception: RxPpdu) => boolean)[] = [];
  /** Whether the access point may count on a station to be listening for a Trigger. */
  readonly reachable: ((station: HePeer) => boolean)[] = [];
}

const PADDINGS_US: readonly number[] = Object.freeze([0, 8, 16]);

/** What the HE features of one node share. A feature announces itself by setting its bits when it is installed. */
export class He {
  readonly node: MacNode;
  readonly mac: Mac;
  readonly options: HeOptions;
  readonly maxMcs: number;
  readonly antennas: number;
  readonly minPowerDbm: number;
  /** The RU that spans the channel. */
  readonly wholeRu: Ru;
  /** The guard interval and HE-LTF size of MU PPDUs, and of TB PPDUs, which have no 0.8 µs. */
  readonly guard: { readonly giNs: number; readonly ltf: number };
  readonly tbGuard: { readonly giNs: number; readonly ltf: number };
  readonly capabilities: { readonly mac: Partial<HeCapabilities["mac"]>; readonly phy: Partial<HeCapabilities["phy"]> };
  /** What an access point announces, and what a station last heard from its own. */
  readonly operation: HeOperation = { rtsThreshold32Us: NO_RTS_THRESHOLD, basicMcs: heMcsMap(1, 7), color: 1 };
  readonly hooks = new HeHooks();
  readonly peers = new Map<Peer, HePeer>();
  /** In a station: by Trigger type, what answers one that names it. */
  readonly answers: (((call: TriggerGrant) => void) | undefined)[] = [];
  /** In an access point that sounds: for each of the stations that share an RU, its `steering`. */
  steer: ((stations: readonly HePeer[], ru: Ru) => (readonly Matrix[])[] | undefined) | undefined;
  /** While frames are made for an MU or TB PPDU: which it is, and the controls that come before the hooks'. */
  carrier: Carrier = "su";
  leading: readonly AControlValues[] = [];
  readonly #prefersLdpc: boolean;

  constructor(node: MacNode, options: HeOptions) {
    const { powerDbm, maxMcs = 11, antennas = 1, triggerPaddingUs = 0, nominalPaddingUs = 0 } = options;
    const { bwMhz, giNs, ltf, coding } = node.mac.profile.rates[0].vector as HeSuVector;
    this.node = node;
    this.mac = node.mac;
    this.options = options;
    this.maxMcs = checkOneOf("the highest HE-MCS", maxMcs, [7, 9, 11]);
    this.antennas = checkRange("the number of antennas", antennas, 1, 8);
    this.minPowerDbm = Math.min(powerDbm, options.minPowerDbm ?? -10);
    this.wholeRu = fullBandRu(bwMhz);
    this.guard = { giNs, ltf };
    this.tbGuard = { giNs: Math.max(1600, giNs), ltf };
    this.#prefersLdpc = coding === "ldpc";
    const channelWidths = (bwMhz > 20 ? HE_WIDTH.mhz40And80 : 0) | (bwMhz > 80 ? HE_WIDTH.mhz160 : 0);
    const triggerPadding = checkOneOf("the Trigger padding in µs", triggerPaddingUs, PADDINGS_US) >> 3;
    const nominalPadding = checkOneOf("the nominal padding in µs", nominalPaddingUs, PADDINGS_US) >> 3;
    const qam1024 = maxMcs > 9 ? 1 : 0;
    this.capabilities = {
      mac: { htc: 1, triggerPadding, [node.role === "ap" ? "twtResponder" : "twtRequester"]: 1 },
      phy: { channelWidths, ldpc: 1, nominalPadding, tx1024QamBelow242: qam1024, rx1024QamBelow242: qam1024 },
    };
  }

  /** In a station: its access point. */
  get ap(): HePeer | undefined {
    return this.node.role === "station" ? this.peerOf(this.node.station.ap) : undefined;
  }

  peerOf(peer: Peer | undefined): HePeer | undefined {
    return peer && this.peers.get(peer);
  }

  codingFor(station: HePeer | undefined, tones: number, mcs: number): Coding {
    const wanted = this.#prefersLdpc && station?.capabilities.phy.ldpc === 1;
    return wanted || tones > 242 || mcs > 9 ? "ldpc" : "bcc";
  }

  /** Takes the vector of an MU or TB PPDU through the MAC's `vector` hooks, as `Mac.prepare` does for the others. */
  adapt(vector: TxVector, peer: Peer | undefined, frame: Uint8Array): TxVector {
    const adapters = this.mac.hooks.vector;
    let adapted = vector;
    for (let i = 0; i < adapters.length; i++) adapted = adapters[i](adapted, peer, frame);
    return adapted;
  }

  /** Runs `make` with frames being made for this carrier. */
  carrying<T>(carrier: Carrier, leading: readonly AControlValues[], make: () => T): T {
    this.carrier = carrier;
    this.leading = leading;
    try {
      return make();
    } finally {
      this.carrier = "su";
      this.leading = [];
    }
  }
}
