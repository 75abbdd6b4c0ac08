import { STATUS, type Management } from "../../frames/management.js";
import type { MacCore } from "../core.js";
import type { Feature } from "../feature.js";
import type { ManagementQueue } from "../mlme/management-queue.js";
import type { Peer } from "../peers.js";
import type { RxPath } from "../rx/rx-path.js";

interface Host extends MacCore {
  readonly management: ManagementQueue;
  readonly rxPath: RxPath;
}

/** Accepts Block Ack agreements from peers (10.25.2). The receive path then reorders their frames. */
export class BlockAckRecipient implements Feature {
  readonly name = "block-ack-recipient";
  readonly #mac: Host;

  constructor(mac: Host) {
    this.#mac = mac;
  }

  onManagement(message: Management, _frame: Uint8Array, peer: Peer | undefined): void {
    if (message.type === "delba" && message.fields.initiator) peer?.rxStreams[message.fields.tid]?.setAgreement(0, 0);
    if (message.type !== "addbaRequest" || !peer) return;
    const { management, rxPath, services, settings } = this.#mac;
    const { token, tid, amsdu, immediate, startSequence } = message.fields;
    const bufferSize = Math.min(message.fields.bufferSize || settings.limits.window, settings.limits.window);
    const stream = settings.aggregation && tid < 8 && immediate === 1 ? rxPath.streamOf(peer, tid) : undefined;
    stream?.setAgreement(bufferSize, startSequence);
    const fields = { token, status: stream ? STATUS.success : STATUS.declined, amsdu, immediate: 1, tid, bufferSize };
    management.send("addbaResponse", peer.address, fields, services.addbaElements?.(peer, message.elements));
  }
}
