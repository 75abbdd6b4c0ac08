import { checkRange } from "../../base/errors.js";
import { divCeil, divFloor, elapsedUs } from "../../base/integer.js";
import type { Mac } from "../mac.js";
import { closeFor } from "./edca.js";

/** One thousandth of an hour. */
const PERMILLE_HOUR_US = 3_600_000;
/** In this time the credit grows by 15 us for each permille: 15/16 of the limit. */
const STEP_US = 16_000;
const STEP_CREDIT_US = 15;

/**
 * Keeps the transmitter under a share of every hour, with a bucket of airtime. The bucket holds 1/32 of an hour's
 * allowance and fills at 15/16 of the limit, so no hour can pass it. Queued frames wait once three quarters are used,
 * which leaves the rest for beacons and acknowledgements; those stop too when it is empty.
 */
export class DutyCycle {
  readonly permille: number;
  readonly #mac: Mac;
  readonly #depthUs: number;
  #creditUs: number;
  #filledUs: number;
  #chargedUs: number;

  constructor(mac: Mac, permille: number) {
    this.#mac = mac;
    this.permille = checkRange("the duty cycle in thousandths", permille, 1, 500);
    this.#creditUs = this.#depthUs = (permille * PERMILLE_HOUR_US) >> 5;
    this.#filledUs = mac.nowUs;
    this.#chargedUs = mac.link.airtimeUs;
    mac.counters.dutyCycleSilences = 0;
    mac.hooks.settle.push(() => this.#update());
    mac.hooks.permit.push(() => !this.#silences());
    mac.hooks.answer.unshift(() => this.#silences());
    mac.hooks.gate.push((window) => {
      this.#update();
      const lackUs = (this.#depthUs >> 2) - this.#creditUs;
      if (lackUs > 0) closeFor(window, divCeil(lackUs, STEP_CREDIT_US * permille) * STEP_US);
    });
  }

  get creditUs(): number {
    return this.#creditUs;
  }

  #silences(): boolean {
    if (this.#creditUs <= 0) this.#mac.counters.dutyCycleSilences++;
    return this.#creditUs <= 0;
  }

  #update(): void {
    const { link, linkSettings, nowUs } = this.#mac;
    const steps = divFloor(elapsedUs(nowUs, this.#filledUs), STEP_US);
    const filledUs = Math.min(this.#depthUs, this.#creditUs + steps * STEP_CREDIT_US * this.permille);
    this.#creditUs = filledUs - elapsedUs(link.airtimeUs, this.#chargedUs);
    this.#filledUs = (this.#filledUs + steps * STEP_US) | 0;
    this.#chargedUs = link.airtimeUs;
    const silent = this.#creditUs <= 0;
    if (silent === linkSettings.silent) return;
    linkSettings.silent = silent;
    this.#mac.configureLink();
  }
}
