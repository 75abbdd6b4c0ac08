// The TWT element, individual and broadcast (802.11ax-2021, 9.4.2.199).
import { checkRange } from "../base/errors.js";
import type { ElementCodec } from "./element.js";
import type { Fields, Values } from "./fields.js";

export const TWT_COMMAND = Object.freeze({
  request: 0,
  suggest: 1,
  demand: 2,
  grouping: 3,
  accept: 4,
  alternate: 5,
  dictate: 6,
  reject: 7,
});

/** A schedule is announced in beacons; membership of one is negotiated in frames to one station. */
export const TWT_NEGOTIATION = Object.freeze({ individual: 0, wakeTbtt: 1, schedule: 2, membership: 3 });

const CONTROL = {
  hasPaging: 1,
  responderDozes: 1,
  negotiationType: 2,
  informationDisabled: 1,
  /** Whether `wakeDuration` counts TU; otherwise it counts 256 µs. */
  durationInTu: 1,
  reserved: 2,
};

/** The wake interval is `mantissa` * 2^`exponent` µs. */
const INDIVIDUAL = {
  requester: 1,
  command: 3,
  trigger: 1,
  implicit: 1,
  unannounced: 1,
  flowId: 3,
  exponent: 5,
  protection: 1,
  tsfLow: 32,
  tsfHigh: 32,
  wakeDuration: 8,
  mantissa: 16,
  channel: 8,
};

const PAGING = { pagingId: 9, maxPeriod: 8, partialTsfOffset: 4, action: 3, minSleep: 6, reserved: 2 };

const BROADCAST_SET = {
  requester: 1,
  command: 3,
  trigger: 1,
  /** Set on writing. */
  last: 1,
  unannounced: 1,
  recommendation: 3,
  exponent: 5,
  reserved1: 1,
  /** Bits 10 to 25 of the TSF. */
  targetTu: 16,
  wakeDuration: 8,
  mantissa: 16,
  reserved2: 3,
  id: 5,
  persistence: 8,
};

export interface Twt extends Fields<typeof CONTROL> {
  individual?: Fields<typeof INDIVIDUAL>;
  paging?: Fields<typeof PAGING>;
  broadcast?: Fields<typeof BROADCAST_SET>[];
}

export interface TwtValues extends Values<typeof CONTROL> {
  readonly individual?: Values<typeof INDIVIDUAL>;
  readonly paging?: Values<typeof PAGING>;
  /** With these, `negotiationType` is `schedule` unless given. */
  readonly broadcast?: readonly Values<typeof BROADCAST_SET>[];
}

/** TWT grouping, whose element has another layout, is not read. */
export const TWT: ElementCodec<Twt, TwtValues> = {
  id: 216,
  read(reader) {
    const twt: Twt = reader.fields(CONTROL);
    if (twt.negotiationType >= TWT_NEGOTIATION.schedule) {
      twt.broadcast = reader.list(() => reader.fields(BROADCAST_SET));
      return twt;
    }
    twt.individual = reader.fields(INDIVIDUAL);
    if (twt.individual.command === TWT_COMMAND.grouping) reader.ok = false;
    if (twt.hasPaging) twt.paging = reader.fields(PAGING);
    return twt;
  },
  write(writer, twt) {
    const { individual = {}, paging, broadcast } = twt;
    const negotiationType = twt.negotiationType ?? (broadcast ? TWT_NEGOTIATION.schedule : TWT_NEGOTIATION.individual);
    writer.fields(CONTROL, { ...twt, negotiationType, hasPaging: paging !== undefined });
    if (broadcast)
      broadcast.forEach((set, i) => writer.fields(BROADCAST_SET, { ...set, last: i === broadcast.length - 1 }));
    else writer.fields(INDIVIDUAL, individual);
    if (paging) writer.fields(PAGING, paging);
  },
};

export interface WakeInterval {
  readonly mantissa: number;
  readonly exponent: number;
}

/** The longest interval that the fields can express and that is no longer than `intervalUs`. */
export function wakeIntervalOf(intervalUs: number): WakeInterval {
  const exponent = Math.max(0, 16 - Math.clz32(checkRange("The wake interval in µs", intervalUs, 0, 0x7fffffff)));
  return { mantissa: intervalUs >> exponent, exponent };
}

/** -1 for one of 2^31 µs or more. */
export function wakeIntervalUs({ mantissa, exponent }: WakeInterval): number {
  return mantissa === 0 || exponent < Math.clz32(mantissa) ? mantissa << exponent : -1;
}
