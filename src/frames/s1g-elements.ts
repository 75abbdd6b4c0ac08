// The elements of S1G (802.11-2020, 9.4.2.191 to 9.4.2.212).
import { InputError, checkRange } from "../base/errors.js";
import { divCeil, divFloor } from "../base/integer.js";
import { tableElement, type ElementCodec } from "./element.js";
import { ADDRESS_FIELD, type Fields, type Values } from "./fields.js";

/** `tsfHigh` completes the Timestamp of the S1G Beacon. */
export const BEACON_COMPATIBILITY = tableElement(213, { capability: 16, intervalTu: 16, tsfHigh: 32 });

export const SHORT_BEACON_INTERVAL = tableElement(214, { intervalTu: 16 });

export const S1G_CAPABILITIES = tableElement(217, {
  longPreamble: 1,
  /** One bit each for 1, 2, 4, 8 and 16 MHz. */
  shortGi: 5,
  /** Up to 2, 4, 8 or 16 MHz. */
  channelWidths: 2,
  rxLdpc: 1,
  txStbc: 1,
  rxStbc: 1,
  suBeamformer: 1,
  suBeamformee: 1,
  beamformeeSts: 3,
  soundingDimensions: 3,
  muBeamformer: 1,
  muBeamformee: 1,
  htcVht: 1,
  travelingPilots: 2,
  rdResponder: 1,
  delayedBlockAck: 1,
  /** 3895 or 7991 bytes. */
  maxMpduLength: 1,
  maxAmpduExponent: 2,
  minStartSpacing: 3,
  uplinkSync: 1,
  dynamicAid: 1,
  bat: 1,
  timAde: 1,
  nonTim: 1,
  groupAid: 1,
  stationType: 2,
  centralizedAuthentication: 1,
  distributedAuthentication: 1,
  amsdu: 1,
  ampdu: 1,
  asymmetricBlockAck: 1,
  flowControl: 1,
  sectorizedBeam: 2,
  obssMitigation: 1,
  fragmentBlockAck: 1,
  ndpPsPoll: 1,
  raw: 1,
  pageSlicing: 1,
  txopSharingImplicitAck: 1,
  linkAdaptation: 2,
  tackAsPsPollResponse: 1,
  duplicate1Mhz: 1,
  mcsNegotiation: 1,
  response1MhzPreamble: 1,
  ndpReportPoll: 1,
  unsolicitedDynamicAid: 1,
  sectorTraining: 1,
  temporaryPsSwitch: 1,
  twtGrouping: 1,
  bdt: 1,
  color: 3,
  twtRequester: 1,
  twtResponder: 1,
  pv1: 1,
  linkAdaptationWithoutNdp: 1,
  reserved1: 7,
  /** Two bits for each of four stream counts: up to MCS 2, 7 or 9, or none. */
  rxMcsMap: 8,
  rxHighestMbps: 9,
  txMcsMap: 8,
  txHighestMbps: 9,
  rxMcs1Mhz: 2,
  txMcs1Mhz: 2,
  reserved2: 2,
});

export const S1G_OPERATION = tableElement(232, {
  /** Otherwise the primary channel is 2 MHz wide. */
  primary1Mhz: 1,
  bwMhzMinus1: 4,
  /** Whether the primary 1 MHz is the upper half of the primary 2 MHz. */
  primaryUpper: 1,
  reserved: 1,
  mcs10NotRecommended: 1,
  operatingClass: 8,
  primaryChannel: 8,
  centerChannel: 8,
  basicMcs: 16,
});

export const AID_REQUEST = tableElement(210, {
  hasInterval: { announces: "interval" },
  hasPeer: { announces: "peer" },
  hasService: { announces: "service" },
  toNonTim: 1,
  toTim: 1,
  hasGroup: { announces: "group" },
  reserved: 2,
  interval: { optional: { beacons: 16 } },
  peer: { optional: { address: ADDRESS_FIELD } },
  service: { optional: { sensor: 1, offload: 1, critical: 1, reserved: 5 } },
  group: { optional: { address: ADDRESS_FIELD } },
});

export const AID_RESPONSE = tableElement(211, { aid: 16, switchCount: 8, interval: 16 });

/** The centralized form, with `distributed` 0: a station may authenticate if its random number is below `threshold`. */
export const AUTHENTICATION_CONTROL = tableElement(222, { distributed: 1, deferral: 1, reserved: 4, threshold: 10 });

const RAW_ASSIGNMENT = {
  /** Generic, sounding, simplex or triggering. */
  type: 2,
  /** In a generic RAW, bit 0 admits paged stations only. */
  options: 2,
  hasStart: { announces: "start" },
  hasGroup: { announces: "group" },
  hasChannel: { announces: "channel" },
  hasPeriod: { announces: "periodic" },
  /** See `rawSlotDefinition` and `rawSlotsOf`. */
  slotDefinition: 16,
  /** From the end of the beacon. Without it, the RAW follows the beacon or the RAW before it at once. */
  start: { optional: { time2Tu: 8 } },
  /** Eleven bits of each AID, within the page. Without it, the group is that of the RAW before. */
  group: { optional: { page: 2, startAid: 11, endAid: 11 } },
  channel: { optional: { activity: 8, maxWidth: 2, uplink: 1, downlink: 1, reserved: 4 } },
  periodic: { optional: { periodicity: 8, validity: 8, startOffset: 8 } },
};

export type RawAssignment = Fields<typeof RAW_ASSIGNMENT>;
export type RawAssignmentValues = Values<typeof RAW_ASSIGNMENT>;

/** The RAW Parameter Set. */
export const RPS: ElementCodec<RawAssignment[], readonly RawAssignmentValues[]> = {
  id: 208,
  read: (reader) => reader.list(() => reader.fields(RAW_ASSIGNMENT)),
  write: (writer, assignments) => assignments.forEach((assignment) => writer.fields(RAW_ASSIGNMENT, assignment)),
};

export interface RawSlots {
  readonly slots: number;
  /** 500 µs and a multiple of 120 µs. */
  readonly slotUs: number;
  /** Whether an exchange may run past the end of its slot. */
  readonly crossBoundary: boolean;
}

const SLOT_BASE_US = 500;
const SLOT_STEP_US = 120;

/** Rounds the slot down to a length that can be sent. Format 0 has up to 63 short slots, format 1 up to 7 long. */
export function rawSlotDefinition({ slots, slotUs, crossBoundary }: RawSlots): number {
  checkRange("The number of RAW slots", slots, 1, 63);
  const longestUs = SLOT_BASE_US + SLOT_STEP_US * (slots > 7 ? 255 : 2047);
  checkRange(`The length in µs of each of ${slots} RAW slots`, slotUs, SLOT_BASE_US, longestUs);
  const count = divFloor(slotUs - SLOT_BASE_US, SLOT_STEP_US);
  const common = (crossBoundary ? 2 : 0) | (count << 2);
  return count > 255 ? 1 | common | (slots << 13) : common | (slots << 10);
}

export function rawSlotsOf(definition: number): RawSlots {
  const countBits = definition & 1 ? 11 : 8;
  return {
    slots: definition >> (2 + countBits),
    slotUs: SLOT_BASE_US + SLOT_STEP_US * ((definition >> 2) & ~(-1 << countBits)),
    crossBoundary: (definition & 2) !== 0,
  };
}

const SCALING_FACTORS = [1, 10, 1000, 10_000];

/** S1G sends a listen interval or BSS max idle period as 14 bits and a scaling factor. Rounds up. */
export function scaleInterval(value: number): number {
  for (let scale = 0; scale < 4; scale++) {
    const unscaled = divCeil(value, SCALING_FACTORS[scale]);
    if (unscaled < 0x4000) return (scale << 14) | unscaled;
  }
  throw new InputError(`The interval is ${value}; it may be ${0x3fff * 10_000} at most`);
}

export const unscaleInterval = (field: number): number => (field & 0x3fff) * SCALING_FACTORS[field >> 14];
