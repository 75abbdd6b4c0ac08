// What an HE feature can do beyond a `Feature`, and what a Trigger gives a station.
import type { AControl, AControlValues } from "../../frames/a-control.js";
import type { TriggerCommon, TriggerUser, TriggerUserValues } from "../../frames/trigger.js";
import type { Matrix } from "../../kernel/plan.js";
import type { Preamble, RxPpdu, Turn, TxPpdu } from "../../lmac/lower-mac.js";
import type { HeTbVector, Ru } from "../../phy/he/index.js";
import { NO_FEATURES, type Carriage, type Feature, type FeatureLists } from "../feature.js";
import type { HePeer } from "./peer.js";

/** The kind of PPDU that a frame is being made for. */
export type Carrier = Carriage["carrier"];

export interface TbPower {
  /** Against the station's usual power; never above 0. */
  readonly gainDb: number;
  /** For the UPH Control. */
  readonly headroomDb: number;
  readonly atMinimum: boolean;
}

/** The TB PPDU that a station has been asked for. */
export interface TbAllocation {
  readonly ap: HePeer;
  readonly reception: RxPpdu;
  readonly vector: HeTbVector;
  /** The longest A-MPDU that it holds. */
  readonly capacityBytes: number;
  /** For the Duration field of its frames. */
  readonly durationUs: number;
  readonly power: TbPower;
}

/** An allocation that came in a Trigger frame. */
export interface TriggerGrant extends TbAllocation {
  readonly frame: Uint8Array;
  readonly common: TriggerCommon;
  readonly user: TriggerUser;
}

export interface HeServices {
  /** In an access point that sounds: for each of the stations that share an RU, its `steering`. */
  steer?(stations: readonly HePeer[], ru: Ru): (readonly Matrix[])[] | undefined;
  /** Whether to sleep through an intra-BSS PPDU. */
  dozesThrough?(preamble: Preamble, forOthers: boolean): boolean;
}

export interface HeFeature extends Feature {
  readonly heServices?: HeServices;
  /** In a station: by Trigger type, what answers a Trigger that names us. */
  readonly answers?: Readonly<Record<number, (grant: TriggerGrant) => void>>;

  /** Adds to the A-Control field of a QoS frame. What does not fit its 30 bits is left out. It must commit to nothing. */
  writeControls?(controls: AControlValues[], to: HePeer, carrier: Carrier): void;
  onControl?(control: AControl, from: HePeer, reception: RxPpdu): void;

  /** Amends the Common Info of a Trigger that we are making. */
  writeCommonInfo?(common: Partial<TriggerCommon>, users: readonly TriggerUserValues[]): void;
  /** Whether the access point may count on a station to be listening for a Trigger. */
  isReachable?(station: HePeer): boolean;
  /** Whether this frame's transmitter address, though not our BSSID, counts as our access point's. */
  isOwnBssTa?(frame: Uint8Array): boolean;
  /** Whether a station's operating mode keeps it from answering this type of Trigger. */
  isUlMuDisabled?(type: number, reception: RxPpdu): boolean;
  /** A Trigger from our access point that gives our AID no RU. True says that it needs no other answer. */
  answerUnnamedTrigger?(frame: Uint8Array, reception: RxPpdu): boolean;
  /** A Trigger that named us has been answered. */
  onGrant?(grant: TriggerGrant): void;

  /** After HE-SIG-A: whether to drop an inter-BSS PPDU, and count the medium as idle. */
  ignoresPreamble?(preamble: Preamble): boolean;
  /** Each inter-BSS PPDU that has ended. True keeps it from setting the NAV. */
  onInterBssPpdu?(preamble: Preamble, frame: Uint8Array | undefined): boolean;
  /** The PPDU as it must go on the air. */
  shapePpdu?(transmission: TxPpdu, turn: Turn, nowUs: number): TxPpdu;
}

export function createHeFeatureLists(): FeatureLists<
  HeFeature,
  Exclude<keyof HeFeature, keyof Feature | "heServices" | "answers">
> {
  return {
    writeControls: NO_FEATURES,
    onControl: NO_FEATURES,
    writeCommonInfo: NO_FEATURES,
    isReachable: NO_FEATURES,
    isOwnBssTa: NO_FEATURES,
    isUlMuDisabled: NO_FEATURES,
    answerUnnamedTrigger: NO_FEATURES,
    onGrant: NO_FEATURES,
    ignoresPreamble: NO_FEATURES,
    onInterBssPpdu: NO_FEATURES,
    shapePpdu: NO_FEATURES,
  };
}
