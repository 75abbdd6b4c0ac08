import { checkRange } from "../../base/errors.js";
import { divCeil, divFloor, elapsedUs } from "../../base/integer.js";
import type { Feature } from "../feature.js";
import type { Mac } from "../mac.js";
import { closeFor } from "./edca.js";
import type { AccessWindow } from "./exchange.js";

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
export class DutyCycle implements Feature {
  readonly name = "duty-cycle";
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
    mac.add(this);
  }

  get creditUs(): number {
    return this.#creditUs;
  }

  narrowAccess(window: AccessWindow): void {
    this.onCallEnd();
    const lackUs = (this.#depthUs >> 2) - this.#creditUs;
    if (lackUs > 0) closeFor(window, divCeil(lackUs, STEP_CREDIT_US * this.permille) * STEP_US);
  }

  respond(): boolean {
    return !this.mayTransmit();
  }

  mayTransmit(): boolean {
    if (this.#creditUs <= 0) this.#mac.counters.dutyCycleSilences++;
    return this.#creditUs > 0;
  }

  /** Fills the bucket, and takes out what has been sent. */
  onCallEnd(): void {
    const { link, linkSettings, nowUs } = this.#mac;
    const steps = divFloor(elapsedUs(nowUs, this.#filledUs), STEP_US);
    const filledUs = Math.min(this.#depthUs, this.#creditUs + steps * STEP_CREDIT_US * this.permille);
    this.#creditUs = filledUs - elapsedUs(link.airtimeUs, this.#chargedUs);
    this.#filledUs = (this.#filledUs + steps * STEP_US) | 0;
    this.#chargedUs = link.airtimeUs;
    const silent = this.#creditUs <= 0;
    if (silent !== linkSettings.silent) this.#mac.configureLink({ silent });
  }
}
