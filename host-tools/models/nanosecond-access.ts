import { ChannelAccess, HORIZON } from "../../src/lmac/channel-access.js";

/** The lower MAC's state machine for a model, whose time is in nanoseconds that never wrap. A tick is a nanosecond. */
export class NanosecondAccess extends ChannelAccess {
  #ageNs = 0;

  constructor(buffers: number) {
    super(buffers, 1000);
  }

  /** The present in ticks, which wrap every 4.3 s. It first makes the calls to `age` that have come due. */
  now(nowNs: number): number {
    while (this.#ageNs <= nowNs) this.#ageNs = (this.age(this.#ageNs | 0) ? this.#ageNs : nowNs) + HORIZON;
    return nowNs | 0;
  }
}
