// Class members that have been renamed, or have moved elsewhere.
import type { Arguments } from "../src/control/console/arguments.js";
import type { Session } from "../src/control/network/mac-session.js";
import { Network } from "../src/control/network/network.js";
import { readStartKeys } from "../src/control/network/start-keys.js";
import type { AControlValues } from "../src/frames/a-control.js";
import { AT, FLAG, FRAGMENT_MASK, SEQUENCE_MASK, sequenceControlOf } from "../src/frames/header.js";
import { BlockAckOriginator } from "../src/mac/block-ack/originator.js";
import { Edca } from "../src/mac/edca/edca.js";
import { MuTxop } from "../src/mac/he/ap/mu-txop.js";
import { ClientDemand } from "../src/mac/he/ap/opportunity.js";
import type { UoraOffers } from "../src/mac/he/ap/uora.js";
import type { Carrier } from "../src/mac/he/feature.js";
import { He } from "../src/mac/he/he-node.js";
import { Mac } from "../src/mac/mac.js";
import type { MacNode, NodeOptions } from "../src/mac/node.js";
import { Peer } from "../src/mac/peers.js";
import { RxPath } from "../src/mac/rx/rx-path.js";
import { RxStream } from "../src/mac/rx/rx-stream.js";
import { TidQueue, type Mpdu } from "../src/mac/tx/tid-queue.js";
import { SINGLE_USER, aggregateMpdus, mpduAt } from "../src/mac/tx/tx-path.js";
import { TxQueues } from "../src/mac/tx/tx-queues.js";
import type { TxVector } from "../src/phy/index.js";
import type { Reassembly } from "./adapters/dynamic-reassembly.js";
import type { Flow, Inbound } from "./adapters/queues.js";
import type { ReplyStyle } from "./adapters/reply-style.js";
import { factoryFor } from "./adapters/session.js";
import { accessor, alias, methods } from "./alias.js";

declare module "../src/mac/mac.js" {
  interface Mac {
    /** @deprecated Use `edca`. */
    access: Mac["edca"];
    /** @deprecated Use `exchanges`. */
    sequencer: Mac["exchanges"];
    /** @deprecated Use `txQueues`. */
    outbox: Mac["txQueues"];
    /** @deprecated Use `rxPath`. */
    inbox: Mac["rxPath"];
    /** @deprecated Use `originator`. */
    sessions: Mac["originator"];
    /** @deprecated Use `groupPeer`. */
    everyone: Mac["groupPeer"];
    /** @deprecated Use `completeAssociation`. */
    welcome: Mac["completeAssociation"];
  }
}
alias(Mac, {
  access: "edca",
  sequencer: "exchanges",
  outbox: "txQueues",
  inbox: "rxPath",
  sessions: "originator",
  everyone: "groupPeer",
  welcome: "completeAssociation",
});

declare module "../src/mac/peers.js" {
  interface Peer {
    /** @deprecated Use `queues`. */
    flows: Peer["queues"];
    /** @deprecated Use `rxStreams`. */
    inbound: Peer["rxStreams"];
    /** @deprecated Use `ackFormat`. */
    replies: ReplyStyle | undefined;
    /** @deprecated Use `rateControl`. */
    pace: Peer["rateControl"];
  }
}
alias(Peer, { flows: "queues", inbound: "rxStreams", replies: "ackFormat", pace: "rateControl" });

declare module "../src/mac/edca/edca.js" {
  interface Edca {
    /** @deprecated Use `edcafs`. */
    contenders: Edca["edcafs"];
  }
}
alias(Edca, { contenders: "edcafs" });

declare module "../src/mac/tx/tx-queues.js" {
  interface TxQueues {
    /** @deprecated Use `queueOf`. */
    flowOf: TxQueues["queueOf"];
    /** @deprecated Use `peer.backlog`. */
    holdsFor(peer: Peer): number;
  }
}
alias(TxQueues, { flowOf: "queueOf" });
methods(TxQueues, { holdsFor: (peer) => peer.backlog });

declare module "../src/mac/tx/tid-queue.js" {
  interface TidQueue<P> {
    /** @deprecated Use `agreement`. */
    session: TidQueue<P>["agreement"];
    filler: Pick<TidQueue<P>, "take"> | undefined;
    mpduAt(index: number): Mpdu | undefined;
    take(maxBytes: number, maxCount: number): Mpdu[];
  }
}
alias<Flow>(TidQueue, { session: "agreement" });
methods<Flow>(TidQueue, {
  mpduAt(index) {
    return mpduAt(this.mac as Mac, this, index);
  },
  take(maxBytes, maxCount) {
    return aggregateMpdus(this.mac as Mac, this, maxBytes, maxCount);
  },
});
accessor<Flow, "filler">(
  TidQueue,
  "filler",
  (queue) => {
    const fill = queue.fragmentLevel > 0 && (queue.mac as Mac).services.fragmentDynamically;
    return fill ? { take: (...limits) => fill(queue, ...limits) } : undefined;
  },
  (queue, filler) => {
    const { services } = queue.mac as Mac;
    const others = services.fragmentDynamically;
    queue.fragmentLevel = filler ? queue.fragmentLevel || 1 : 0;
    if (!filler) return;
    services.fragmentDynamically = (each, ...limits) =>
      each === queue ? filler.take(...limits) : (others?.(each, ...limits) ?? []);
  },
);

declare module "../src/mac/rx/rx-path.js" {
  interface RxPath {
    /** @deprecated Use `streamOf`. */
    inboundOf: RxPath["streamOf"];
    /** @deprecated Use `filter`. */
    take: RxPath["filter"];
    countDuplicate(): void;
  }
}
alias(RxPath, { inboundOf: "streamOf", take: "filter" });
methods(RxPath, {
  countDuplicate() {
    this.counters.duplicates++;
  },
});

declare module "../src/mac/rx/rx-stream.js" {
  interface RxStream<P> {
    /** @deprecated Use `setAgreement`. */
    setSession: RxStream<P>["setAgreement"];
    reassembly: Reassembly | undefined;
    accept(frame: Uint8Array): void;
  }
}
alias<Inbound>(RxStream, { setSession: "setAgreement" });
methods<Inbound>(RxStream, {
  accept(frame) {
    (this.owner as RxPath).takeData(frame, this);
  },
});
// One that is set joins fragments before the reordering buffer sees them.
accessor<Inbound, "reassembly">(
  RxStream,
  "reassembly",
  (stream) => (stream.reorder as { reassembly?: Reassembly }).reassembly,
  (stream, reassembly) => {
    const reorder = (frame: Uint8Array, control: number): void => {
      const isFragment = frame[AT.flags] & FLAG.moreFragments || control & FRAGMENT_MASK;
      const whole = reassembly && isFragment ? reassembly.add(frame) : frame;
      if (whole && reassembly) whole[AT.flags] &= ~FLAG.moreFragments;
      if (whole) RxStream.prototype.reorder.call(stream, whole, sequenceControlOf(whole));
      reassembly?.keepOnly(
        (sequence) => (((control >> 4) - sequence + stream.window) & SEQUENCE_MASK) <= 2 * stream.window,
      );
    };
    // A preloaded prototype is frozen, so its methods cannot be shadowed by assignment.
    Object.defineProperty(stream, "reorder", { value: Object.assign(reorder, { reassembly }), configurable: true });
    stream.countsFragments = reassembly?.countsFragments ?? false;
  },
);

declare module "../src/mac/block-ack/originator.js" {
  interface BlockAckOriginator {
    /** @deprecated Use `onQueued`. */
    consider: BlockAckOriginator["onQueued"];
  }
}
alias(BlockAckOriginator, { consider: "onQueued" });

declare module "../src/mac/he/ap/mu-txop.js" {
  interface MuTxop {
    /** @deprecated Use `builder`. */
    dispatcher: MuTxop["builder"];
    /** @deprecated Use `uora`. */
    randomOffers: UoraOffers | undefined;
    /** @deprecated Use `addTrigger`. */
    errands: MuTxop["triggers"];
  }
}
alias(MuTxop, { dispatcher: "builder", randomOffers: "uora", errands: "triggers" });

declare module "../src/mac/he/ap/opportunity.js" {
  interface ClientDemand {
    /** @deprecated Use `queue`. */
    flow: ClientDemand["queue"];
  }
}
alias(ClientDemand, { flow: "queue" });

declare module "../src/mac/he/he-node.js" {
  interface He {
    carrier: Carrier;
    leading: readonly AControlValues[];
    /** @deprecated Use `mac.completeVector`. */
    adapt(vector: TxVector, peer: Peer | undefined, frame: Uint8Array): TxVector;
    /** @deprecated Give `stamp` a `Carriage`. */
    carrying<T>(carrier: Carrier, leading: readonly AControlValues[], make: () => T): T;
  }
}
accessor(He, "carrier", ({ mac }) => (mac.carriage ?? SINGLE_USER).carrier);
accessor(He, "leading", ({ mac }) => (mac.carriage ?? SINGLE_USER).controls);
methods(He, {
  adapt(vector, peer, frame) {
    return this.mac.completeVector(vector, peer, frame);
  },
  carrying(carrier, leading, make) {
    const { features, mac } = this;
    const { writeControls } = features;
    const { addHtControl } = mac.services;
    mac.carriage = { carrier, controls: leading };
    mac.services.addHtControl =
      addHtControl && ((frame, peer) => addHtControl(frame, peer, { carrier, controls: leading }));
    // For `buildQosNull`, whose controls were by default the leading ones.
    const lead = (controls: AControlValues[]): unknown => controls.length === 0 && controls.push(...leading);
    features.writeControls = [{ name: "application-first", writeControls: lead }, ...writeControls];
    try {
      return make();
    } finally {
      mac.carriage = undefined;
      mac.services.addHtControl = addHtControl;
      features.writeControls = writeControls;
    }
  },
});

declare module "../src/control/network/network.js" {
  interface Network {
    /** @deprecated Use `open`. */
    start<N extends MacNode>(args: Arguments, create: (options: NodeOptions) => N): Session<N>;
  }
}
methods(Network, {
  start(args, create) {
    return this.open({ role: "standalone", ...readStartKeys(args) }, factoryFor(this.context, args, create));
  },
});

declare module "../src/mac/counters.js" {
  interface Counters {
    /** A program may keep counters of its own here. */
    [name: string]: number;
  }
}
