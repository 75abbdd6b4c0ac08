import type { ChannelEstimate } from "../../../src/lmac/lower-mac.js";
import { partsOf } from "../../../src/mac/he/sounding/feedback.js";
import { fullBandRu, rusOverlap, type HeTbVector, type HeTransmission, type Ru } from "../../../src/phy/he/index.js";
import type { SimLink } from "../link.js";
import { toDb } from "../propagation.js";
import type { Signal } from "../signal.js";
import {
  Fading,
  directionOf,
  effectiveSinr,
  powerOf,
  separatedPower,
  steeredPower,
  type FadingSpec,
  type Gains,
} from "./fading.js";

/** What fading, steering and the other users of an RU do to the data of HE PPDUs within one network. */
export class SpatialChannel {
  readonly #ap: SimLink;
  readonly #spec: FadingSpec | undefined;
  readonly #seed: number;
  readonly #antennas: number;
  readonly #fadings = new Map<SimLink, Fading>();

  constructor(ap: SimLink, antennas: number, spec: FadingSpec | undefined, seed: number) {
    this.#ap = ap;
    this.#antennas = antennas;
    this.#spec = spec;
    this.#seed = seed;
  }

  /** `sinr` is that of the mean path loss. */
  sinrAt(link: SimLink, signal: Signal, user: number, sinr: number): number {
    const { sender, vector } = signal;
    if (vector.format === "non-ht" || vector.format === "s1g" || (link !== this.#ap && sender !== this.#ap))
      return sinr;
    const own: HeTransmission & { readonly ru?: Ru } = vector.format === "he-mu" ? vector.users[user] : vector;
    if (!this.#spec && !own.steering) return sinr;
    const ru = own.ru ?? fullBandRu(vector.bwMhz);
    const parts = partsOf(vector.bwMhz, ru);
    if (link === this.#ap) {
      const gains = this.#gains(sender, signal);
      const others = vector.format === "he-tb" ? this.#sharers(signal, vector) : [];
      const powerOn = (part: number): number =>
        separatedPower(
          gains[part],
          others.map((other) => other[part]),
        );
      return effectiveSinr(parts.map((part) => sinr * powerOn(part)));
    }
    const gains = this.#gains(link, signal);
    const sharing = vector.format === "he-mu" ? vector.users.filter((other) => rusOverlap(other.ru, ru)) : [own];
    const sinrs = parts.map((part, place) => {
      // Without steering, each stream leaves from an antenna of its own.
      const powers = sharing.map(({ steering }, stream) =>
        steering
          ? steeredPower(gains[part], steering[Math.floor((place * steering.length) / parts.length)])
          : powerOf(gains[part].slice(2 * stream, 2 * stream + 2)),
      );
      const wanted = powers[sharing.indexOf(own)];
      return wanted / (sharing.length / sinr + powers.reduce((sum, power) => sum + power, -wanted));
    });
    return effectiveSinr(sinrs);
  }

  /** What a station measures of a sounding NDP, without error. */
  estimate(link: SimLink, ndp: Signal, streams: number, sinr: number): ChannelEstimate | undefined {
    if (ndp.sender !== this.#ap) return undefined;
    const sounded = this.#gains(link, ndp).map((gains) => gains.slice(0, 2 * streams));
    return {
      snrQuarterDb: sounded.map((gains) => Math.round(4 * toDb(sinr * powerOf(gains)))),
      directions: sounded.map(directionOf),
    };
  }

  #sharers(signal: Signal, { ru, firstStream = 0 }: HeTbVector): (readonly Gains[])[] {
    return signal.overlaps
      .filter(({ cohort }) => cohort === signal.cohort)
      .filter(
        ({ vector }) =>
          vector.format === "he-tb" && rusOverlap(vector.ru, ru) && (vector.firstStream ?? 0) !== firstStream,
      )
      .map(({ sender }) => this.#gains(sender, signal));
  }

  #gains(station: SimLink, { startNs }: Signal): readonly Gains[] {
    let fading = this.#fadings.get(station);
    if (!fading) {
      fading = new Fading(this.#spec, this.#seed, station.index, this.#antennas, this.#ap.mac.profile.bwMhz);
      this.#fadings.set(station, fading);
    }
    return fading.at(startNs);
  }
}
