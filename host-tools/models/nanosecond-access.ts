import { ChannelAccess, HORIZON } from "../../src/lmac/channel-access.js";

/** The lower MAC's state machine for a model, whose time is in nanoseconds that never wrap. A tick is a nanosecond. */
export class NanosecondAccess extends ChannelAccess {
  /** When `age` is next due, in horizons. A small integer is kept in the object itself, which the simulator notices. */
  #ageAt = 0;

  constructor(buffers: number) {
    super(buffers, 1000);
  }

  /** The present in ticks, which wrap every 4.3 s. It first makes the calls to `age` that have come due. */
  now(nowNs: number): number {
    while (this.#ageAt * HORIZON <= nowNs) {
      const more = this.age((this.#ageAt * HORIZON) | 0);
      this.#ageAt = (more ? this.#ageAt + 1 : nowNs / HORIZON + 1) | 0;
    }
    return nowNs | 0;
  }
}
