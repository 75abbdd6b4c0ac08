// The HE Capabilities and HE Operation elements, and what follows from a peer's (26.17.1).
import { element, findElement, type Element } from "../../frames/element.js";
import { HE_CAPABILITIES, HE_OPERATION, HE_WIDTH, heMcsMap, type HeCapabilities } from "../../frames/he-elements.js";
import type { Peer } from "../peers.js";
import { RateControl } from "../tx/rate-control.js";
import type { He } from "./he-node.js";
import { HePeer } from "./peer.js";
import { VectorFields } from "./vector-fields.js";

function widestMhz({ phy: { channelWidths } }: HeCapabilities): number {
  return channelWidths & HE_WIDTH.mhz160 ? 160 : channelWidths & HE_WIDTH.mhz40And80 ? 80 : 20;
}

function meet(he: He, peer: Peer, elements: readonly Element[]): void {
  const capabilities = findElement(elements, HE_CAPABILITIES);
  if (!capabilities) return;
  const { bwMhz, rates } = he.mac.profile;
  const known = new HePeer(peer, capabilities, Math.min(bwMhz, widestMhz(capabilities)), he.maxMcs);
  he.peers.set(peer, known);
  // 1024-QAM exists only with LDPC.
  const maxMcs = Math.min(known.maxTxMcs, capabilities.phy.ldpc ? 11 : 9);
  if (maxMcs >= rates.length - 1) return;
  const { rateControl } = peer;
  peer.rateControl =
    rateControl instanceof RateControl
      ? new RateControl(rates.slice(0, maxMcs + 1), 0)
      : rates[Math.min(rateControl.mcs, maxMcs)];
}

export function installNegotiation(he: He): void {
  const { role } = he.mac;
  const map = heMcsMap(1, he.maxMcs);
  const fields = new VectorFields();
  he.add({
    name: "he",
    writeElements(_kind, elements) {
      elements.push(element(HE_CAPABILITIES, { ...he.capabilities, mcs80: { rx: map, tx: map } }));
      if (role === "ap") elements.push(element(HE_OPERATION, he.operation));
    },
    readElements(kind, elements, peer) {
      if (kind !== "beacon") meet(he, peer, elements);
      if (role === "station") Object.assign(he.operation, findElement(elements, HE_OPERATION));
    },
    onDisassociated: (peer) => he.peers.delete(peer),
    completeVector(vector, peer) {
      if (vector.format !== "he-su") return vector;
      const to = he.peerOf(peer);
      const coding = to ? he.codingFor(to, vector.bwMhz > 20 ? 484 : 242, vector.mcs) : vector.coding;
      return fields.apply(vector, { coding, uplink: role === "station", nominalPaddingUs: to?.nominalPaddingUs });
    },
  });
}
