/**
 * The MAC decides what is sent and when: channel access, queues and their scheduler, acknowledgement, and the life of
 * a network. It owns no clock and no I/O. It is told the time, says when it next needs to run, and arms PPDUs on a
 * `LowerMac`, which fires them; so the same code runs on a board and, many copies at once, in the simulator. Turning a
 * PPDU into samples is the PHY's and the kernel's, and keeping SIFS is the lower MAC's.
 */
import { InputError, checkRange } from "../base/errors.js";
import { elapsedUs } from "../base/integer.js";
import { BROADCAST, isGroupAddress, type Address } from "../frames/address.js";
import { EXPERIMENTAL_ETHERTYPE } from "../frames/data.js";
import {
  BUFFER_FOLLOW,
  type Loss,
  type LowerMac,
  type LowerMacClient,
  type LowerMacSettings,
  type RxPpdu,
  type TxPpdu,
} from "../lmac/lower-mac.js";
import type { TxVector } from "../phy/index.js";
import { BlockAckOriginator } from "./block-ack/originator.js";
import { createCounters } from "./counters.js";
import { Edca } from "./edca/edca.js";
import { FrameExchangeManager } from "./edca/exchange.js";
import { Hooks, type MacEvents, type ReceivedPacket } from "./events.js";
import { ManagementQueue } from "./mlme/management-queue.js";
import { Peer, Peers } from "./peer.js";
import { RESPONSE, type RadioProfile, type Rate } from "./radio-profile.js";
import { Random } from "./random.js";
import { Responder } from "./rx/responder.js";
import { RxPath } from "./rx/rx-path.js";
import type { AccessCategory, Scheduler } from "./scheduler.js";
import { AC_BE, MAX_PAYLOAD_BYTES, type MacSettings } from "./settings.js";
import { FOREVER_US, Timers } from "./timers.js";
import { Tsf } from "./tsf.js";
import { CONTROL_FRAMES } from "./tx/ack-format.js";
import { RateControl } from "./tx/rate-control.js";
import { TxQueues } from "./tx/tx-queues.js";

/** A standalone node belongs to no network. It sends unacknowledged, which also works without a receiver. */
export type Role = "ap" | "station" | "standalone";

export interface MacOptions {
  readonly role: Role;
  readonly settings: MacSettings;
  readonly profile: RadioProfile;
  readonly link: LowerMac;
  readonly scheduler: Scheduler;
  readonly events: MacEvents;
  readonly nowUs: number;
}

export interface OutgoingPacket {
  readonly destination: Address;
  /** The MAC keeps it until it has been copied into a frame. */
  readonly payload: Uint8Array;
  readonly ac?: AccessCategory;
  readonly etherType?: number;
  /** Comes back in `onPacketDone`. */
  readonly id?: number;
  /** For the scheduler: how soon it should arrive. */
  readonly withinUs?: number;
}

/** One node's MAC: the parts that every role has, and what features share. It is driven by its link and by `poll`. */
export class Mac implements LowerMacClient {
  readonly role: Role;
  readonly settings: MacSettings;
  readonly profile: RadioProfile;
  readonly link: LowerMac;
  readonly events: MacEvents;
  readonly linkSettings: LowerMacSettings;
  /** The time of the call that is running. */
  nowUs: number;
  /** Frame Control flags for every frame that we start: the power management bit. */
  flags = 0;
  /** What the `mpdu` hooks may add to a frame. */
  mpduSlackBytes = 0;
  /** Exchanges of this length and more are preceded by RTS/CTS, as an HE access point may demand. */
  rtsThresholdUs = FOREVER_US;
  /** What the scheduler last did wrong. */
  schedulerError: string | undefined;

  readonly counters = createCounters();
  readonly hooks = new Hooks();
  readonly timers = new Timers();
  readonly peers = new Peers();
  /** Stands for all group addresses and, in a standalone node, for every destination. */
  readonly groupPeer: Peer;
  readonly random: Random;
  readonly tsf: Tsf;
  readonly exchanges: FrameExchangeManager;
  readonly edca: Edca;
  readonly management: ManagementQueue;
  readonly txQueues: TxQueues;
  readonly rxPath: RxPath;
  readonly responder: Responder;
  readonly originator: BlockAckOriginator;

  constructor({ role, settings, profile, link, scheduler, events, nowUs }: MacOptions) {
    this.role = role;
    this.settings = settings;
    this.profile = profile;
    this.link = link;
    this.events = events;
    this.nowUs = nowUs;
    const fixed = settings.mcs === undefined ? undefined : this.rateOf(settings.mcs);
    this.groupPeer = new Peer(BROADCAST, 0, role === "standalone" && fixed ? fixed : profile.basic, undefined);
    this.random = new Random(settings.seed);
    this.tsf = new Tsf(nowUs);
    this.exchanges = new FrameExchangeManager(this);
    this.edca = new Edca(this);
    this.management = new ManagementQueue(this);
    this.txQueues = new TxQueues(this, scheduler);
    this.rxPath = new RxPath(this);
    this.responder = new Responder(this);
    this.originator = new BlockAckOriginator(this);
    this.edca.sources.push(this.management, this.txQueues);

    const { address } = settings;
    const { sifsUs, slotUs, replyTimeoutUs, basic } = profile;
    const { ackUs, blockAckUs } = basic.control;
    const bssid = role === "ap" ? address : undefined;
    this.linkSettings = { address, bssid, aid: 0, sifsUs, slotUs, ackUs, blockAckUs, replyTimeoutUs, silent: false };

    // Keeps the clock and the TSF within the range in which 32-bit times compare, however quiet the network is.
    const housekeeping = this.timers.create(() => {
      this.tsf.set(this.tsf.at(this.nowUs), this.nowUs);
      housekeeping.startAt(this.nowUs + (FOREVER_US >> 1));
    });
    housekeeping.action();
  }

  /** When `poll` is next due. It may change with any call into the MAC. */
  nextPollUs(): number {
    return this.timers.nextDueUs() ?? (this.nowUs + FOREVER_US) | 0;
  }

  poll(nowUs: number): void {
    this.#advance(nowUs);
    this.timers.run(this.nowUs);
    this.#settle();
  }

  /** How an owner calls anything else in the MAC or its features. */
  act<T>(nowUs: number, action: () => T): T {
    this.#advance(nowUs);
    try {
      return action();
    } finally {
      this.#settle();
    }
  }

  /** Returns false if the queue is full or the destination cannot be reached; both are counted. */
  send({
    destination,
    payload,
    ac = AC_BE,
    etherType = EXPERIMENTAL_ETHERTYPE,
    id = 0,
    withinUs,
  }: OutgoingPacket): boolean {
    const bytes = checkRange("the payload's length", payload.length, 0, MAX_PAYLOAD_BYTES);
    const peer = this.#nextHop(destination);
    if (!peer) {
      this.counters.refusedNoPeer++;
      return false;
    }
    const { nowUs: queuedUs } = this;
    const deadlineUs = (queuedUs + (withinUs ?? FOREVER_US)) | 0;
    const source = this.settings.address;
    return this.txQueues.enqueue(peer, ac, {
      id,
      source,
      destination,
      etherType,
      payload,
      bytes,
      queuedUs,
      deadlineUs,
    });
  }

  /** Whether one more peer, stream or packet may be kept. */
  hasMemory(): boolean {
    return this.settings.limits.hasMemory?.() ?? true;
  }

  /** Whether `send` would accept such a packet now. */
  hasRoom(destination: Address, ac: AccessCategory, bytes: number): boolean {
    const peer = this.#nextHop(destination);
    return peer !== undefined && this.txQueues.hasRoom(this.txQueues.queueOf(peer, ac), bytes);
  }

  /** Passes on what one station sends to others. Returns true if it is for another station alone. */
  relay({ source, destination, etherType, ac, payload }: ReceivedPacket): boolean {
    const peer = this.#nextHop(destination);
    if (!peer) return false;
    if (!this.hasMemory()) this.counters.droppedQueueFull++;
    else if (this.txQueues.fits(peer, ac, payload.length)) {
      const { nowUs: queuedUs } = this;
      this.txQueues.enqueue(peer, ac, {
        id: undefined,
        source: source.slice(),
        destination: destination.slice(),
        etherType,
        payload: payload.slice(),
        bytes: payload.length,
        queuedUs,
        deadlineUs: (queuedUs + FOREVER_US) | 0,
      });
    }
    return peer !== this.groupPeer;
  }

  rateOf(mcs: number): Rate {
    const { rates, bwMhz } = this.profile;
    for (let i = 0; i < rates.length; i++) if (rates[i].mcs === mcs) return rates[i];
    throw new InputError(
      `MCS is ${mcs}; at ${bwMhz} MHz it must be one of ${rates.map((rate) => rate.mcs).join(", ")}`,
    );
  }

  addPeer(address: Address, aid: number): Peer {
    const { mcs } = this.settings;
    const { rates, basic } = this.profile;
    const rateControl = mcs === undefined ? new RateControl(rates, Math.max(0, basic.index)) : this.rateOf(mcs);
    const peer = new Peer(address, aid, rateControl, CONTROL_FRAMES);
    this.peers.add(peer);
    return peer;
  }

  /** Announces a peer whose association is complete. */
  completeAssociation(peer: Peer): void {
    for (const hook of this.hooks.joined) hook(peer);
    this.events.onJoined?.(peer);
  }

  removePeer(peer: Peer, reason: string): void {
    this.peers.remove(peer);
    for (const stream of peer.rxStreams) stream?.setAgreement(0, 0);
    for (const queue of peer.queues) queue?.clear();
    this.txQueues.updatePeer(peer);
    for (const hook of this.hooks.left) hook(peer);
    this.events.onLeft?.(peer, reason);
  }

  /** Call after changing `linkSettings`. */
  configureLink(): void {
    this.link.configure(this.linkSettings);
  }

  /** A single-user PPDU that asks for this kind of `RESPONSE`. */
  prepare(
    base: TxVector,
    frames: readonly Uint8Array[],
    peer: Peer | undefined,
    response: number,
    latestStartUs?: number,
  ): TxPpdu {
    const adapters = this.hooks.vector;
    let vector = this.profile.complete(base, frames, response);
    for (let i = 0; i < adapters.length; i++) vector = adapters[i](vector, peer, frames[0]);
    return { vector, users: [frames], awaitsReply: response !== RESPONSE.none, latestStartUs };
  }

  schedulerFailed(error: unknown): void {
    this.counters.schedulerErrors++;
    this.schedulerError = error instanceof Error ? error.message : String(error);
  }

  /** Disarms everything and drops what is queued. The MAC is not to be used afterwards. */
  stop(): void {
    for (const peer of [...this.peers.all()]) this.removePeer(peer, "stopped");
    for (const queue of this.groupPeer.queues) queue?.clear();
    for (let buffer = 0; buffer < BUFFER_FOLLOW; buffer++) this.link.cancel(buffer);
  }

  compose(buffer: number, startUs: number): TxPpdu | undefined {
    return this.exchanges.compose(buffer, startUs);
  }

  onSent(buffer: number, startUs: number, endUs: number): void {
    this.#advance(endUs);
    this.exchanges.onSent(buffer, startUs, endUs);
    this.#settle();
  }

  onLost(buffer: number, reason: Loss, nowUs: number): void {
    this.#advance(nowUs);
    this.exchanges.onLost(buffer, reason);
    this.#settle();
  }

  onReplyEnd(nowUs: number): void {
    this.#advance(nowUs);
    this.exchanges.finish();
    this.#settle();
  }

  onReceive(heard: RxPpdu): void {
    const reception = this.hooks.incoming?.(heard) ?? heard;
    this.#advance(reception.endUs);
    if (this.exchanges.offer(reception)) return;
    let { mpdus } = reception;
    if (mpdus.length > 0 && mpdus[0][0] & 3) mpdus = mpdus.flatMap((frame) => this.hooks.expand?.(frame) ?? []);
    const answers = this.hooks.answer;
    let answered = false;
    for (let i = 0; i < answers.length && !answered; i++) answered = answers[i](reception, mpdus);
    if (!answered && mpdus.length > 0) this.responder.respond(reception, mpdus);
    for (let i = 0; i < mpdus.length; i++) this.rxPath.take(mpdus[i], reception);
    this.#settle();
  }

  #nextHop(destination: Address): Peer | undefined {
    if (this.role === "station") return this.peers.withAid(0);
    return this.role === "standalone" || isGroupAddress(destination) ? this.groupPeer : this.peers.find(destination);
  }

  /** A board reports events some time after they happened, so their times can lie behind the latest poll. */
  #advance(nowUs: number): void {
    if (elapsedUs(nowUs, this.nowUs) > 0) this.nowUs = nowUs;
  }

  #settle(): void {
    const hooks = this.hooks.settle;
    for (let i = 0; i < hooks.length; i++) hooks[i]();
  }
}
