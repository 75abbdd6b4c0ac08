import type { ReplyStyle } from "../../compat/adapters/reply-style.js";
import { Peer as Present } from "../../src/mac/peers.js";

export { Peers } from "../../src/mac/peers.js";
export type Peer = Present;
export const Peer: new (address: Uint8Array, aid: number, pace: Peer["pace"], replies: ReplyStyle | undefined) => Peer =
  Present;
