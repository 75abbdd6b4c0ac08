// A stream from an HE access point to all of its stations at once.
import { InputError } from "../../src/base/errors.js";
import { Groupcast } from "../../src/mac/he/groupcast.js";
import type { ApNode } from "../../src/mac/node.js";
import { AC_VO } from "../../src/mac/settings.js";
import { SimEvent } from "./events.js";
import type { HeApSpec } from "./he-scenario.js";
import type { SimNode } from "./nodes.js";

/** A locally administered group address. */
const GROUP = Uint8Array.of(3, 0, 0, 0, 0, 1);

/** The access point's MAC counts it as `groupOffered`, and the stations' as `groupDelivered`. */
export class GroupTraffic {
  readonly #ap: SimNode<ApNode>;
  readonly #spec: NonNullable<HeApSpec["groupcast"]>;
  readonly #groupcast: Groupcast | undefined;

  constructor(ap: SimNode<ApNode>, spec: NonNullable<HeApSpec["groupcast"]>) {
    const { settings } = ap.node.mac;
    if (spec.retries && !settings.aggregation) throw new InputError("ap.he.groupcast.retries needs aggregation");
    this.#ap = ap;
    this.#spec = spec;
    this.#groupcast = spec.retries && ap.coordinator ? new Groupcast(ap.coordinator, GROUP) : undefined;
  }

  start(): void {
    const { link } = this.#ap;
    const { events } = link.medium;
    const arrival = new SimEvent(() => {
      link.act(() => this.#offer());
      events.schedule(arrival, events.nowNs + Math.round(1e9 / this.#spec.perSecond));
    });
    events.schedule(arrival, events.nowNs);
  }

  #offer(): void {
    const { he, node } = this.#ap;
    const groupcast = this.#groupcast;
    const payload = new Uint8Array(this.#spec.bytes);

    if (!groupcast) return void node.mac.send({ destination: GROUP, payload, ac: AC_VO });
    // An invitation or its answer may be lost, so whoever is missing is asked again.
    if (node.mac.management.length === 0) {
      for (const station of he?.peers.values() ?? []) if (!groupcast.members.has(station)) groupcast.invite(station);
    }
    groupcast.send(payload);
  }
}
