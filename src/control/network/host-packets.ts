// The host as a user of the network's port: Ethernet frames both ways over the serial protocol, within fixed budgets.
import { DeviceError } from "../../base/errors.js";
import type { EthernetPort } from "../../net/ethernet-port.js";
import type { Context } from "../extension.js";
import { formatLogEntry } from "../log.js";
import { PACKETS } from "../protocol/messages.js";
import { costOf, PacketChannel, PORT_COUNTERS, PORT_STATE, Unanswered } from "../protocol/packet-channel.js";
import { HEADER_BYTES, writeHeader, type Packet } from "../protocol/packet.js";
import { encodeText } from "../text.js";
import { addressOf } from "./mac-session.js";

/** Two full frames, which is as many as the MAC's queue lets go at once. */
const FROM_HOST_BYTES = 4096;
/** The MAC hands up this much at once when a gap in its reorder buffer closes. */
const TO_HOST_BYTES = 8448;
const POLL_US = 1_000_000;
/** After so many polls with no word from the host, it is taken for gone. */
const MAX_SILENT_POLLS = 5;

export type PortCounts = Record<(typeof PORT_COUNTERS)[number], number>;

/** One host's use of the port, from its Packets request until the next for another stream. */
class Subscription {
  readonly stream: number;
  readonly #context: Context;
  readonly #port: EthernetPort;
  readonly #channel: PacketChannel;
  readonly #undeliveredBefore: number;
  #linkDown = 0;
  #refused = 0;
  #unread = 0;
  #on = false;
  #sendsLog = false;
  #nextLogLine = 0;
  #silentPolls = 0;
  #stateDue = false;
  #logDue = false;
  #flushDue = false;
  #stopPolling: (() => void) | undefined;
  #stopReceiving: (() => void) | undefined;

  constructor(context: Context, port: EthernetPort, stream: number) {
    this.stream = stream;
    this.#context = context;
    this.#port = port;
    this.#channel = new PacketChannel(Unanswered.PACKETS_TO_HOST, stream, FROM_HOST_BYTES);
    this.#undeliveredBefore = port.undelivered;
  }

  get counts(): PortCounts {
    const { received, sent, lost, overrun } = this.#channel;
    return {
      fromHost: received,
      toHost: sent,
      lostOnSerial: lost,
      droppedOverrun: overrun,
      droppedLinkDown: this.#linkDown,
      droppedRefused: this.#refused,
      droppedUndelivered: this.#port.undelivered - this.#undeliveredBefore,
      droppedUnread: this.#unread,
    };
  }

  /** From the host, and not yet taken by the MAC. */
  get waitingFrames(): number {
    return this.#channel.incoming.frames.length;
  }

  /** The body of a PortState. */
  state(): Uint8Array {
    const { counts } = this;
    const state = new Uint8Array(PORT_STATE.bytes);
    state[PORT_STATE.up] = Number(this.#port.isUp);
    state.set(this.#port.address ?? addressOf(this.#context), PORT_STATE.address);
    new Int32Array(state.buffer, PORT_STATE.counts).set(PORT_COUNTERS.map((name) => counts[name]));
    return state;
  }

  /** Frames that the host has already sent still go to the MAC. */
  set(on: boolean, receive = false, log = false): void {
    this.#sendsLog = log;
    this.#on = on;
    this.#stopReceiving?.();
    this.#stopReceiving = on && receive ? this.#port.listen({ onFrame: (frame) => this.#onFrame(frame) }) : undefined;
    this.#stopPolling?.();
    this.#silentPolls = 0;
    if (on) this.#poll();
    else this.#dropUnread();
  }

  receive(packet: Packet): void {
    if (!this.#on || packet.session !== this.stream) return;
    const wasGone = !this.#isThere;
    this.#silentPolls = 0;
    if (wasGone) this.#poll();
    this.#channel.receive(packet);
    this.feedMac();
  }

  feedMac(): void {
    const { incoming } = this.#channel;
    while (incoming.frames.length > 0) {
      const result = this.#port.write(incoming.frames[0]);
      if (result === "full") break;
      incoming.shift();
      if (result === "down") this.#linkDown++;
      else if (result === "dropped") this.#refused++;
    }
    this.#flushSoon();
  }

  onLink(): void {
    this.#stateDue = true;
    this.feedMac();
  }

  /** The next message for the host, made only when the serial port can take it. */
  next(): Uint8Array | undefined {
    if (!this.#isThere) return undefined;
    if (this.#stateDue) {
      this.#stateDue = false;
      this.#logDue = this.#sendsLog;
      return this.#message(Unanswered.PORT_STATE, 0, this.state());
    }
    return this.#channel.next() ?? (this.#logDue ? this.#logLine() : undefined);
  }

  /** The log's new lines follow each PortState. */
  #logLine(): Uint8Array | undefined {
    const { first, entries } = this.#context.log.read(this.#nextLogLine, 1);
    this.#logDue = entries.length > 0;
    this.#nextLogLine = first + entries.length;
    return this.#logDue ? this.#message(Unanswered.LOG_LINE, first, encodeText(formatLogEntry(entries[0]))) : undefined;
  }

  #message(code: number, sequence: number, body: Uint8Array): Uint8Array {
    const message = new Uint8Array(HEADER_BYTES + body.length);
    writeHeader(message, { code, sequence, session: this.stream });
    message.set(body, HEADER_BYTES);
    return message;
  }

  get #isThere(): boolean {
    return this.#on && this.#silentPolls <= MAX_SILENT_POLLS;
  }

  #onFrame(frame: Uint8Array): void {
    const { outgoing } = this.#channel;
    const fits = outgoing.bytes + costOf(frame) <= TO_HOST_BYTES;
    if (this.#isThere && fits && (outgoing.bytes === 0 || this.#context.board.system.hasRoom?.() !== false)) {
      outgoing.push(frame);
      this.#flushSoon();
    } else this.#unread++;
  }

  /** The host answers each PortState. */
  #poll(): void {
    if (++this.#silentPolls > MAX_SILENT_POLLS) return this.#dropUnread();
    this.#stateDue = this.#channel.mustSpeak = true;
    this.#flushSoon();
    this.#stopPolling = this.#context.clock.after(POLL_US, () => this.#poll());
  }

  #dropUnread(): void {
    while (this.#channel.outgoing.shift()) this.#unread++;
  }

  /** After the MAC has returned, so that it is not held up, and all that one PPDU brought goes in one batch. */
  #flushSoon(): void {
    if (this.#flushDue || !this.#isThere) return;
    this.#flushDue = true;
    this.#context.clock.after(0, () => {
      this.#flushDue = false;
      this.#context.outbox.flush();
    });
  }
}

/** Returns what gives the counts of the latest host that asked for packets. */
export function servePackets(context: Context, port: EthernetPort): () => PortCounts | undefined {
  const { board, outbox, server } = context;
  let host: Subscription | undefined;
  server.handle(PACKETS, ({ stream, isNew, on, receive, log }) => {
    if (!isNew && host?.stream !== stream) {
      throw new DeviceError("the board has restarted, or another program has taken its packets");
    }
    if (!host) port.listen({ onWritable: () => host?.feedMac(), onLink: () => host?.onLink() });
    if (host?.stream !== stream) {
      host?.set(false);
      const waiting = host?.waitingFrames;
      if (waiting) context.log.write("warn", `${waiting} frames dropped: another program has taken the packets`);
      host = new Subscription(context, port, stream);
    }
    host.set(on, receive, log);
    return { state: host.state() };
  });
  server.handleUnanswered(Unanswered.PACKETS_TO_BOARD, (packet) => host?.receive(packet));
  outbox.spareFrame = (): Uint8Array | undefined => {
    const message = host?.next();
    return message && board.kernel.frame(message);
  };
  return () => host?.counts;
}
