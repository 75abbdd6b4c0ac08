// What both parts of the scheduler interface see of a station.

/** AC_BK, AC_BE, AC_VI and AC_VO, in rising priority. */
export type AccessCategory = 0 | 1 | 2 | 3;

export interface StationView {
  /** 0 for the access point, seen from a station, and for group addresses. */
  readonly aid: number;
  /** What rate control would use now, and its rate over the whole channel. */
  readonly mcs: number;
  readonly rateKbps: number;
  /** Of the last frame heard from it. */
  readonly rssiDbm: number;
  /** Airtime spent on sending to it. It wraps at 32 bits: compare two by `(a - b) | 0`. */
  readonly airtimeUs: number;
  /** The scheduler's own number for this station. It starts at 0. */
  credit: number;
}
