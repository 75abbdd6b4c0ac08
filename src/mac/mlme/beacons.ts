import { checkRange } from "../../base/errors.js";
import { BUFFER_BEACON } from "../../lmac/lower-mac.js";
import type { Exchange, Sender } from "../edca/exchange.js";
import type { Mac } from "../mac.js";
import { RESPONSE } from "../radio-profile.js";
import { TU_US } from "../timers.js";
import { buildBeacon, edcaElement, elementsFor, ssidElement } from "./announcements.js";

/** S1G beacons are slow, so they repeat the EDCA parameters only this many times after a change. */
const UPDATE_REPEATS = 8;

/** Sends a beacon whenever the TSF is a multiple of the interval, or as soon after as the medium is free. */
export class Beacons implements Sender {
  /** Called when a beacon has gone out. */
  readonly afterBeacon: (() => void)[] = [];
  /** The number of the next beacon. It stays below 2^30. */
  count = 0;
  readonly mac: Mac;
  readonly #ssid: Uint8Array;
  #intervalTu = 0;
  #running = false;
  #announcedUpdates = 0;
  #repeatsLeft = 0;

  constructor(mac: Mac, ssid: Uint8Array, intervalTu: number) {
    this.mac = mac;
    this.#ssid = ssid;
    this.setInterval(intervalTu);
    mac.exchanges.attach(BUFFER_BEACON, this);
  }

  get intervalTu(): number {
    return this.#intervalTu;
  }

  setInterval(intervalTu: number): void {
    checkRange("the beacon interval in TU", intervalTu, 1, 65_535);
    for (const feature of this.mac.features.checkBeaconInterval) feature.checkBeaconInterval(intervalTu * TU_US);
    this.#intervalTu = intervalTu;
  }

  start(): void {
    this.#running = true;
    this.onEnd();
  }

  stop(): void {
    this.#running = false;
    this.mac.link.cancel(BUFFER_BEACON);
  }

  compose(startUs: number): Exchange {
    const mac = this.mac;
    const first = [ssidElement(this.#ssid)];
    if (mac.profile.phy === "he" || this.#repeatsLeft > 0) first.push(edcaElement(mac));
    const elements = elementsFor(mac, "beacon", first, undefined, startUs);
    const frame = buildBeacon(mac, startUs, this.#intervalTu, elements);
    return {
      transmission: mac.prepare(mac.profile.basic.vector, [frame], undefined, RESPONSE.none),
      finish: () => true,
    };
  }

  onStart(): void {
    this.mac.counters.beacons++;
    for (const action of this.afterBeacon) action();
    this.count = (this.count + 1) & 0x3fffffff;
    this.#repeatsLeft = Math.max(0, this.#repeatsLeft - 1);
  }

  onLost(): void {
    this.onEnd();
  }

  onEnd(): void {
    if (!this.#running) return;
    const { edca, link, nowUs, tsf } = this.mac;
    if (edca.updates !== this.#announcedUpdates) this.#repeatsLeft = UPDATE_REPEATS;
    this.#announcedUpdates = edca.updates;
    const intervalUs = this.#intervalTu * TU_US;
    link.whenIdle(BUFFER_BEACON, (nowUs + intervalUs - tsf.phaseUs(nowUs, intervalUs)) | 0);
  }
}
