// TB PPDUs: how well each station has pre-corrected its timing, frequency and power to the PPDU that triggered it.
import { MAX_POWER_RSSI, type Trigger } from "../../src/frames/trigger.js";
import { toDb } from "../analyzer/dsp/complex.js";
import { triggersIn } from "../analyzer/he/trigger.js";
import type { DecodedPpdu, DecodedUser } from "../analyzer/index.js";
import { TB_LIMITS } from "./limits.js";
import { demodulatedUsers, userLabel, type Heard, type Meter, type Outcome } from "./meter.js";
import type { Setup, Test } from "./types.js";
import { NO_ABSOLUTE_POWER, judge } from "./verdict.js";

/** A PPDU that starts later than this after a Trigger frame does not answer it. */
const MAX_GAP_US = 50;
/** The Trigger frame's subfields count dBm from these. */
const LOWEST_AP_POWER_DBM = -20;
const LOWEST_TARGET_DBM = -110;
const NO_TRIGGER = "the recording does not hold the Trigger frame";

export interface Solicitation {
  endUs: number;
  frequencyOffsetHz: number;
  /** In each 20 MHz. */
  powerDb: number;
  triggers: Trigger[];
}

export function solicitationIn(ppdu: DecodedPpdu): Solicitation | undefined {
  const triggers = triggersIn(ppdu);
  if (triggers.length === 0) return undefined;
  const powerDb = ppdu.powerDb - toDb(ppdu.bw / 20 - (ppdu.punctured?.length ?? 0));
  return { endUs: ppdu.startUs + ppdu.durationUs, frequencyOffsetHz: ppdu.frequencyOffsetHz, powerDb, triggers };
}

const further = (a: number | undefined, b: number): number => (a !== undefined && Math.abs(a) > Math.abs(b) ? a : b);

class Station {
  readonly #setup: Setup;
  readonly #label: string;
  /** How often each frequency error, to three digits, has been seen. */
  readonly #errorsHz = new Map<number, number>();
  #timingUs: number | undefined;
  #powerErrorDb: number | undefined;
  #lastErrorDb: number | undefined;
  #stepErrorDb: number | undefined;

  constructor(label: string, setup: Setup) {
    this.#label = label;
    this.#setup = setup;
  }

  /**
   * The target, raised by what the Trigger frame has lost on its way to the recorder. That holds anywhere on the cable
   * between the two antenna connectors.
   */
  #expectedDbm({ staId }: DecodedUser, solicitation?: Solicitation): number | undefined {
    const { expectedDbm, fullScaleDbm = 0 } = this.#setup;
    if (expectedDbm !== undefined || !solicitation) return expectedDbm;
    for (const { common, users } of solicitation.triggers) {
      const target = users.find(({ aid }) => aid === staId)?.targetRssi ?? MAX_POWER_RSSI;
      const lossDb = common.apTxPower + LOWEST_AP_POWER_DBM - (solicitation.powerDb + fullScaleDbm);
      if (target !== MAX_POWER_RSSI) return target + LOWEST_TARGET_DBM + lossDb;
    }
    return undefined;
  }

  add(user: DecodedUser, ppdu: Heard, solicitation?: Solicitation): void {
    const { timingOffsetUs = 0, frequencyOffsetHz = ppdu.frequencyOffsetHz, powerDb = ppdu.powerDb } = user;
    if (solicitation) {
      const lateUs = ppdu.startUs + timingOffsetUs - solicitation.endUs - TB_LIMITS.afterTriggerUs;
      this.#timingUs = further(this.#timingUs, lateUs);
    }
    const referenceHz = solicitation?.frequencyOffsetHz ?? this.#setup.triggerOffsetHz;
    if (referenceHz !== undefined) {
      const errorHz = Number(Math.round(Math.abs(frequencyOffsetHz - referenceHz)).toPrecision(3));
      this.#errorsHz.set(errorHz, (this.#errorsHz.get(errorHz) ?? 0) + 1);
    }
    const expectedDbm = this.#expectedDbm(user, solicitation);
    if (expectedDbm === undefined) return;
    const errorDb = powerDb + (this.#setup.fullScaleDbm ?? 0) - expectedDbm;
    this.#powerErrorDb = further(this.#powerErrorDb, errorDb);
    if (this.#lastErrorDb !== undefined) this.#stepErrorDb = further(this.#stepErrorDb, errorDb - this.#lastErrorDb);
    this.#lastErrorDb = errorDb;
  }

  #frequencyErrorHz(): number | undefined {
    const counts = [...this.#errorsHz].sort(([a], [b]) => a - b);
    let left = Math.ceil(TB_LIMITS.frequencyShare * counts.reduce((sum, [, count]) => sum + count, 0) - 1e-9);
    return counts.find(([, count]) => (left -= count) <= 0)?.[0];
  }

  tests(): Test[] {
    const { deviceClass = "a", fullScaleDbm, expectedDbm } = this.#setup;
    const test = (name: string, unit: string, value: number | undefined, limit: number, otherwise: string): Test =>
      judge({
        name,
        unit,
        value,
        limit,
        bound: "within",
        at: this.#label,
        reason: value === undefined ? otherwise : undefined,
      });
    const noTarget = "no Trigger frame sets a target: give --expected-dbm";
    const isAbsolute = fullScaleDbm !== undefined;
    const powerDb = isAbsolute ? this.#powerErrorDb : undefined;
    const noStep = this.#lastErrorDb === undefined ? noTarget : "it needs two PPDUs";
    const [limitDb, rssiDb] = [TB_LIMITS.absolutePowerDb[deviceClass], TB_LIMITS.rssiDb[deviceClass]];
    const power = test("tb-power", "dB", powerDb, limitDb, isAbsolute ? noTarget : NO_ABSOLUTE_POWER);
    const mayBeRssi = power.pass === false && expectedDbm === undefined && (power.margin ?? 0) >= -rssiDb;
    const rssiNote = `${rssiDb} dB of it may be the station's RSSI error, which is allowed: confirm with --expected-dbm`;
    return [
      test("tb-timing", "us", this.#timingUs, TB_LIMITS.timingUs, NO_TRIGGER),
      test("tb-residual-frequency", "Hz", this.#frequencyErrorHz(), TB_LIMITS.frequencyHz, NO_TRIGGER),
      mayBeRssi ? { ...power, note: rssiNote } : power,
      ...(deviceClass === "b"
        ? [test("tb-relative-power", "dB", this.#stepErrorDb, TB_LIMITS.relativePowerDb, noStep)]
        : []),
    ];
  }
}

export class UplinkMeter implements Meter {
  readonly #setup: Setup;
  readonly #latest: () => Solicitation | undefined;
  readonly #stations = new Map<string, Station>();

  /** `latest` gives the last PPDU with a Trigger frame. */
  constructor(setup: Setup, latest: () => Solicitation | undefined) {
    this.#setup = setup;
    this.#latest = latest;
  }

  add(ppdu: Heard): void {
    const latest = this.#latest();
    const solicitation = latest && ppdu.startUs - latest.endUs < MAX_GAP_US ? latest : undefined;
    for (const { user } of demodulatedUsers(ppdu)) {
      const label = userLabel(user, ppdu);
      const station = this.#stations.get(label) ?? new Station(label, this.#setup);
      this.#stations.set(label, station);
      station.add(user, ppdu, solicitation);
    }
  }

  finish(): Outcome {
    return { tests: [...this.#stations.values()].flatMap((station) => station.tests()) };
  }
}
