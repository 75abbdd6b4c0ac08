// Class members that have been renamed.
import { Edca } from "../src/mac/edca/edca.js";
import { MuTxop } from "../src/mac/he/ap/mu-txop.js";
import { ClientDemand } from "../src/mac/he/ap/opportunity.js";
import { Mac } from "../src/mac/mac.js";
import { Peer } from "../src/mac/peer.js";
import { RxPath } from "../src/mac/rx/rx-path.js";
import { RxStream } from "../src/mac/rx/rx-stream.js";
import { TidQueue } from "../src/mac/tx/tid-queue.js";
import { TxQueues } from "../src/mac/tx/tx-queues.js";
import { alias } from "./alias.js";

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

declare module "../src/mac/peer.js" {
  interface Peer {
    /** @deprecated Use `queues`. */
    flows: Peer["queues"];
    /** @deprecated Use `rxStreams`. */
    inbound: Peer["rxStreams"];
    /** @deprecated Use `ackFormat`. */
    replies: Peer["ackFormat"];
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
  }
}
alias(TxQueues, { flowOf: "queueOf" });

declare module "../src/mac/tx/tid-queue.js" {
  interface TidQueue {
    /** @deprecated Use `agreement`. */
    session: TidQueue["agreement"];
  }
}
alias(TidQueue, { session: "agreement" });

declare module "../src/mac/rx/rx-path.js" {
  interface RxPath {
    /** @deprecated Use `streamOf`. */
    inboundOf: RxPath["streamOf"];
  }
}
alias(RxPath, { inboundOf: "streamOf" });

declare module "../src/mac/rx/rx-stream.js" {
  interface RxStream {
    /** @deprecated Use `setAgreement`. */
    setSession: RxStream["setAgreement"];
  }
}
alias(RxStream, { setSession: "setAgreement" });

declare module "../src/mac/he/ap/mu-txop.js" {
  interface MuTxop {
    /** @deprecated Use `builder`. */
    dispatcher: MuTxop["builder"];
    /** @deprecated Use `uora`. */
    randomOffers: MuTxop["uora"];
  }
}
alias(MuTxop, { dispatcher: "builder", randomOffers: "uora" });

declare module "../src/mac/he/ap/opportunity.js" {
  interface ClientDemand {
    /** @deprecated Use `queue`. */
    flow: ClientDemand["queue"];
  }
}
alias(ClientDemand, { flow: "queue" });
