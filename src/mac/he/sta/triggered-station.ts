// What a station sends in TB PPDUs: acknowledgements, data and buffer reports (26.5.2.4).
import { divFloor } from "../../../base/integer.js";
import { parseAControl, type AControlValues } from "../../../frames/a-control.js";
import { BA_TYPE, buildBlockAckRequest, type AckRecord } from "../../../frames/block-ack.js";
import { NO_RTS_THRESHOLD } from "../../../frames/he-elements.js";
import { AT, QOS, QOS_HEADER_BYTES, htControlOf } from "../../../frames/header.js";
import { MAX_POWER_RSSI, TRIGGER_TYPE } from "../../../frames/trigger.js";
import type { RxPpdu } from "../../../lmac/lower-mac.js";
import { ruOfTriggerCode } from "../../../phy/he/index.js";
import type { Exchange } from "../../edca/exchange.js";
import type { Peer } from "../../peers.js";
import { FOREVER_US } from "../../timers.js";
import { ampduBytesOf } from "../../tx/data-exchange.js";
import type { TidQueue } from "../../tx/tid-queue.js";
import { buildAcknowledgement, readAcknowledgement, recordsAskedFor, recordsOwed } from "../acknowledging.js";
import { backloggedQueues, bsrControl, buildReport, installQueueSizes } from "../buffer-status-report.js";
import { HT_CONTROL_BYTES } from "../controls.js";
import type { HeFeature, TbAllocation, TriggerGrant } from "../feature.js";
import type { He } from "../he-node.js";
import { MAX_TIDS, framesOfLoad, settleLoad, takeLoad } from "../load.js";
import { MuEdca } from "../mu-edca.js";
import { tbPower } from "../power.js";
import { TRS_MAX_POWER, trsVector } from "../trs.js";
import { allocationOf, tbTransmission } from "./trigger-response.js";

/** With its delimiter and FCS. */
const REQUEST_BYTES = 28;

const headroomOf = ({ power }: TbAllocation): AControlValues => ({
  id: "uph",
  headroomDb: power.headroomDb,
  minPower: power.atMinimum,
});

export class TriggeredStation implements HeFeature {
  readonly name = "triggered-station";
  readonly answers: HeFeature["answers"] = {
    [TRIGGER_TYPE.basic]: (grant) => this.send(this.composeData(grant)),
    [TRIGGER_TYPE.bsrp]: (grant) => this.send(this.composeReport(grant)),
    [TRIGGER_TYPE.bqrp]: (grant) => {
      const { link, profile } = this.#he.mac;
      const all = (1 << divFloor(profile.bwMhz, 20)) - 1;
      this.send(this.composeReport(grant, [{ id: "bqr", availableChannels: all & ~(link.busySubchannels?.() ?? 0) }]));
    },
    [TRIGGER_TYPE.muBar]: (grant) => {
      const { ap, user, reception } = grant;
      if (user.request) this.#acknowledge(grant, recordsAskedFor(ap.peer, user.request, reception.mpdus));
    },
  };
  readonly #he: He;
  readonly #muEdca: MuEdca;
  /** In a cascade the PPDU that acknowledges one TB PPDU asks for the next, which waits here until the first is over. */
  #awaiting = false;
  #next: Exchange | undefined;

  constructor(he: He) {
    this.#he = he;
    this.#muEdca = new MuEdca(he.mac);
    const tidsMinus1 = MAX_TIDS - 1;
    const supported = { trs: 1, allAck: 1, cascading: 1, ackEnabledAggregation: 1, bqr: 1 };
    Object.assign(he.capabilities.mac, supported, { rxTidsMinus1: tidsMinus1, txTidsMinus1: tidsMinus1 });
    he.capabilities.phy.fullUlMuMimo = 1;
    installQueueSizes(he);
    he.add(this);
  }

  readElements(): void {
    const threshold32Us = this.#he.operation.rtsThreshold32Us ?? 0;
    this.#he.mac.rtsThresholdUs =
      threshold32Us > 0 && threshold32Us < NO_RTS_THRESHOLD ? 32 * threshold32Us : FOREVER_US;
  }

  /** SIFS after the PPDU being received. */
  send(exchange: Exchange | undefined): void {
    const { link, exchanges } = this.#he.mac;
    if (!exchange) return;
    if (!exchange.transmission.awaitsReply) link.reply(exchange.transmission);
    else if (this.#awaiting) this.#next = exchange;
    else exchanges.respond(exchange);
  }

  composeReport(allocation: TbAllocation, controls?: readonly AControlValues[]): Exchange | undefined {
    const report = buildReport(this.#he, allocation.ap, allocation.durationUs, controls ?? [headroomOf(allocation)]);
    return this.#reply(allocation, [report]);
  }

  /** The answer to a Basic Trigger. If it holds data, `done` is told whether any was acknowledged. */
  composeData(grant: TriggerGrant, done?: (acknowledged: boolean) => void): Exchange | undefined {
    const he = this.#he;
    const { mac } = he;
    const { ap, user, durationUs, capacityBytes } = grant;
    const owed = recordsOwed(mac, ap.peer, grant.reception, QOS.htpAck);
    const acks = owed.length > 0 ? [buildAcknowledgement(mac, ap.peer.address, owed, durationUs)] : [];
    const roomBytes = capacityBytes - ((ampduBytesOf(acks) + 3) & ~3);
    const maxTids = Math.min(user.tidLimit ?? 0, ap.capabilities.mac.rxTidsMinus1 + 1);
    const queues = backloggedQueues(ap);
    const owing =
      maxTids > 0 && roomBytes >= REQUEST_BYTES ? queues.find((queue) => queue.requestsLeft > 0) : undefined;
    if (owing) return this.#composeRequest(grant, acks, owing, done);
    const load = takeLoad(mac, queues, roomBytes, maxTids);
    if (load.length === 0) {
      const report = [...acks, buildReport(he, ap, durationUs, [headroomOf(grant)])];
      return this.#reply(grant, ampduBytesOf(report) <= capacityBytes ? report : acks);
    }
    // The frames tell of their own queues; one that got no room can only be told of in a BSR Control.
    const unheard = queues.length > load.length && ap.capabilities.mac.bsr === 1;
    const control = unheard ? bsrControl(queues) : headroomOf(grant);
    const frames = framesOfLoad(mac, load, durationUs, { carrier: "tb", controls: [control] });
    const scheduled = user.aid === mac.linkSettings.aid;
    const exchange = this.#exchange(grant, [...acks, ...frames], (records) => {
      const arrived = settleLoad(mac, load, records, 0) > 0;
      if (arrived && scheduled) for (const { flow: queue } of load) this.#muEdca.onTriggered(queue.ac);
      done?.(arrived);
    });
    Object.assign(exchange.transmission, { singles: load[0].flow.window === 0 ? frames : [] });
    return exchange;
  }

  #composeRequest(
    grant: TriggerGrant,
    acks: readonly Uint8Array[],
    queue: TidQueue<Peer>,
    done?: (acknowledged: boolean) => void,
  ): Exchange {
    const { settings, txQueues } = this.#he.mac;
    const request = { type: BA_TYPE.compressed, records: [{ tid: queue.tid, startSequence: queue.windowStart }] };
    const frame = buildBlockAckRequest(queue.station.address, settings.address, grant.durationUs, request);
    return this.#exchange(grant, [...acks, frame], (records) => {
      queue.requestsLeft = records.length > 0 ? 0 : Math.max(0, queue.requestsLeft - 1);
      txQueues.served(queue, 0, 0);
      done?.(records.length > 0);
    });
  }

  #exchange(
    allocation: TbAllocation,
    frames: readonly Uint8Array[],
    settle: (records: readonly AckRecord[]) => void,
  ): Exchange {
    let settled = false;
    let succeeded = false;
    const conclude = (records: readonly AckRecord[] = []): void => {
      if (settled) return;
      settled = true;
      succeeded = records.length > 0;
      settle(records);
    };
    return {
      transmission: tbTransmission(this.#he, allocation, frames, true),
      onSent: () => (this.#awaiting = true),
      onReply: (reception) => {
        conclude(readAcknowledgement(this.#he, reception, allocation.ap.peer.address));
        return false;
      },
      finish: () => {
        const next = this.#next;
        conclude();
        this.#awaiting = false;
        this.#next = undefined;
        return next ?? succeeded;
      },
    };
  }

  #reply(allocation: TbAllocation, frames: readonly Uint8Array[]): Exchange | undefined {
    if (frames.length === 0 || ampduBytesOf(frames) > allocation.capacityBytes) return undefined;
    return { transmission: tbTransmission(this.#he, allocation, frames), finish: () => true };
  }

  #acknowledge(allocation: TbAllocation, records: readonly AckRecord[]): void {
    if (records.length === 0) return;
    this.send(
      this.#reply(allocation, [
        buildAcknowledgement(this.#he.mac, allocation.ap.peer.address, records, allocation.durationUs),
      ]),
    );
  }

  /** Acknowledges an MU PPDU whose TRS Control says where to. */
  respond(reception: RxPpdu): boolean {
    if (reception.vector.format !== "he-mu") return false;
    const he = this.#he;
    const { ap, mac } = he;
    const frame = reception.mpdus.find(
      (each) => each.length >= QOS_HEADER_BYTES + HT_CONTROL_BYTES && htControlOf(each) !== undefined,
    );
    const trs = frame && parseAControl(htControlOf(frame) ?? 0)[0];
    if (!ap || !frame || trs?.id !== "trs" || mac.peers.find(frame, AT.addr2) !== ap.peer) return false;
    const { bwMhz, giNs = he.guard.giNs } = reception.vector;
    const target = trs.targetRssi === TRS_MAX_POWER ? MAX_POWER_RSSI : 2 * trs.targetRssi + 20;
    const power = tbPower(he, 2 * trs.apTxPower, target, reception.rssiDbm, bwMhz);
    const allocation = allocationOf(he, reception, frame, power, () =>
      trsVector(he, ruOfTriggerCode(trs.ruAllocation, bwMhz), trs.mcs, trs.symbolsMinus1 + 1, giNs),
    );
    if (allocation) this.#acknowledge(allocation, recordsOwed(mac, ap.peer, reception, QOS.htpAck));
    return true;
  }
}
