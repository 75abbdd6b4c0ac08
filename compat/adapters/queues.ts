// A queue and a stream, whose types did not take the peer's type as a parameter.
import type { Peer } from "../../src/mac/peers.js";
import { RxStream } from "../../src/mac/rx/rx-stream.js";
import { TidQueue } from "../../src/mac/tx/tid-queue.js";

export type Flow = TidQueue<Peer>;
export const Flow = TidQueue<Peer>;
export type Inbound = RxStream<Peer>;
export const Inbound = RxStream<Peer>;
