// BSS colour collisions: noticing and reporting one, and moving to another colour (26.17.3.4, 26.17.3.5).
import { checkRange } from "../../../base/errors.js";
import { divFloor, elapsedUs } from "../../../base/integer.js";
import { element, findElement, type Element } from "../../../frames/element.js";
import { BSS_COLOR_CHANGE, COLOR_COLLISION_EVENT, COLOR_COLLISION_REPORT } from "../../../frames/he-elements.js";
import type { Management } from "../../../frames/management.js";
import type { Announcement, Feature } from "../../feature.js";
import type { Beacons } from "../../mlme/beacons.js";
import type { Station } from "../../mlme/station.js";
import type { Peer } from "../../peers.js";
import { TU_US, type Timer } from "../../timers.js";
import { hasBit, setBit } from "./bitmap.js";
import { MAX_COLOR, type Bss } from "./bss.js";

const EVENT_CAPABILITY = 7;
const MAX_PERIOD_MS = 120_000;
/** Stations report at least every 10 s, so a collision that has not shown for longer is over. */
const OVER_AFTER_US = 11_000_000;

export interface ColorOptions {
  /** How long a collision lasts before an access point acts (50 s), or the time between a station's reports (5 s). */
  readonly periodMs?: number;
  /** False keeps a station from reporting. It still follows a change. */
  readonly reports?: boolean;
  /** In an access point: how many beacons announce a change; 10 by default. */
  readonly countdown?: number;
}

/** The colours of other networks that have been heard since `clear`. */
class Neighbors {
  readonly colors = new Uint8Array(8);
  /** Whether ours is among them. */
  collided = false;

  constructor(bss: Bss) {
    bss.announce(EVENT_CAPABILITY);
    bss.he.add({
      name: "color",
      onInterBssPpdu: ({ color }) => {
        if (color > 0) setBit(this.colors, color);
        this.collided ||= color > 0 && color === bss.color;
        return false;
      },
    });
  }

  clear(): void {
    this.colors.fill(0);
    this.collided = false;
  }
}

const periodUsOf = (periodMs: number): number =>
  1000 * checkRange("the colour collision period in ms", periodMs, 0, MAX_PERIOD_MS);

/** The time of the beacon that is due `count` intervals after the latest. */
function beaconTimeUs({ mac: { nowUs, tsf } }: Bss, intervalUs: number, count: number): number {
  return nowUs - tsf.phaseUs(nowUs, intervalUs) + Math.min(count, divFloor(1 << 30, intervalUs)) * intervalUs;
}

/** An access point's side. */
export class ColorKeeper implements Feature {
  readonly name = "color";
  readonly #bss: Bss;
  readonly #beacons: Beacons;
  readonly #neighbors: Neighbors;
  readonly #periodUs: number;
  readonly #countdown: number;
  readonly #switch: Timer;
  #collision: { readonly firstUs: number; lastUs: number } | undefined;
  #change: { readonly color: number; countdown: number } | undefined;

  constructor(bss: Bss, beacons: Beacons, { periodMs = 50_000, countdown = 10 }: ColorOptions) {
    const { counters, timers } = bss.mac;
    this.#bss = bss;
    this.#beacons = beacons;
    this.#neighbors = new Neighbors(bss);
    this.#periodUs = periodUsOf(periodMs);
    this.#countdown = checkRange("the colour switch countdown", countdown, 1, 255);
    this.#switch = timers.create(() => {
      bss.adoptColor();
      counters.colorChanges++;
      this.#neighbors.clear();
      this.#collision = undefined;
    });

    beacons.afterBeacon.push(() => (this.#change ? this.#countDown(this.#change) : this.#review()));
    bss.he.add(this);
  }

  writeElements(_kind: Announcement, elements: Element[]): void {
    if (this.#change) elements.push(element(BSS_COLOR_CHANGE, this.#change));
  }

  /** Announces a move to this colour. The present one is disabled until then. */
  change(color: number): void {
    this.#change = { color: checkRange("the BSS colour", color, 1, MAX_COLOR), countdown: this.#countdown };
    this.#bss.he.operation.colorDisabled = 1;
    this.#bss.colorDisabled = true;
  }

  onManagement(message: Management, _frame: Uint8Array, peer: Peer | undefined): void {
    if (!peer || message.type !== "eventReport") return;
    const report = findElement(message.elements, COLOR_COLLISION_REPORT);
    if (report?.type !== COLOR_COLLISION_EVENT || report.status !== 0) return;
    const neighbors = this.#neighbors;
    report.colors.forEach((byte, i) => (neighbors.colors[i] |= byte));
    neighbors.collided ||= hasBit(report.colors, this.#bss.color);
  }

  #review(): void {
    const { nowUs, random } = this.#bss.mac;
    const neighbors = this.#neighbors;
    if (this.#collision && elapsedUs(nowUs, this.#collision.lastUs) > OVER_AFTER_US) this.#collision = undefined;
    if (!neighbors.collided || this.#switch.running) return;
    neighbors.collided = false;
    const collision = (this.#collision ??= { firstUs: nowUs, lastUs: nowUs });
    collision.lastUs = nowUs;
    if (elapsedUs(nowUs, collision.firstUs) < this.#periodUs) return;
    // Drawn at random, since the other network may be moving too.
    const free: number[] = [];
    for (let color = 1; color <= MAX_COLOR; color++) if (!hasBit(neighbors.colors, color)) free.push(color);
    if (free.length > 0) this.change(free[random.below(free.length)]);
    else neighbors.clear();
  }

  /** A board composes its next beacon at once, so the new colour is announced from now and used from that beacon's time. */
  #countDown(change: { readonly color: number; countdown: number }): void {
    if (--change.countdown > 0) return;
    Object.assign(this.#bss.he.operation, { color: change.color, colorDisabled: 0 });
    this.#change = undefined;
    this.#switch.startAt(beaconTimeUs(this.#bss, this.#beacons.intervalTu * TU_US, 1));
  }
}

function installReporting(bss: Bss, station: Station, { periodMs = 5000, reports = true }: ColorOptions): void {
  const { he, mac } = bss;
  const neighbors = new Neighbors(bss);
  const periodUs = periodUsOf(periodMs);
  const pause = mac.timers.create(() => undefined);
  let nextColor = 0;
  // The station keeps the time itself, since it may doze through the beacon that has the new colour.
  const change = mac.timers.create(() => {
    Object.assign(he.operation, { color: nextColor, colorDisabled: 0 });
    bss.adoptColor();
    neighbors.clear();
  });
  const readElements = (_kind: Announcement, elements: readonly Element[], ap: Peer): void => {
    const announced = findElement(elements, BSS_COLOR_CHANGE);
    if (announced && announced.color > 0) {
      nextColor = announced.color;
      change.startAt(beaconTimeUs(bss, station.beaconIntervalUs, announced.countdown));
    }
    if (!reports || !neighbors.collided || bss.colorDisabled || pause.running) return;
    const { low: tsfLow, high: tsfHigh } = mac.tsf.at(mac.nowUs);
    const report = { type: COLOR_COLLISION_EVENT, tsfLow, tsfHigh, colors: neighbors.colors };
    if (!mac.management.send("eventReport", ap.address, {}, [element(COLOR_COLLISION_REPORT, report)])) return;
    mac.counters.colorReports++;
    neighbors.clear();
    pause.startAt(mac.nowUs + periodUs);
  };
  he.add({ name: "color", readElements, onDisassociated: () => change.stop() });
}

/** Returns an access point's keeper. */
export function installColorChange(bss: Bss, options: ColorOptions = {}): ColorKeeper | undefined {
  const { node } = bss.he;
  if (node.role === "station") installReporting(bss, node.station, options);
  return node.role === "ap" ? new ColorKeeper(bss, node.ap.beacons, options) : undefined;
}
