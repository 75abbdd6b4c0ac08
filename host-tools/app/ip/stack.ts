// A modelled board's IP: lwIP on the board's Ethernet port. It never touches the host's own network.
import type { Clock } from "../../../hal/clock.js";
import { ETHERNET_HEADER_BYTES, type EthernetPort } from "../../../src/net/ethernet-port.js";
import { checkIpOptions, parseIpv4 } from "../../../src/net/ip-options.js";
import type { IpInterface, IpOptions } from "../../../src/net/ip.js";
import { DHCP_CLIENT_PORT, DHCP_SERVER_PORT, DhcpClient, type Lease } from "./dhcp-client.js";
import type { Datagram, Lwip, MakeLwip, UdpPcb } from "./lwip.js";

const IPV4 = 0x0800;
const ARP = 0x0806;
const SOURCE_AT = ETHERNET_HEADER_BYTES + 12;
const LOOPBACK_NET = 127;
const ANY = new Uint8Array(4);
/**
 * Built without DHCP, lwIP neither sends from 0.0.0.0 nor hears from it. To lwIP, this address stands in for that one.
 * No host may have it, and its halves add up to zero in one's complement, so swapping the two changes no checksum.
 */
const STAND_IN = Uint8Array.of(0, 1, 0xff, 0xfe);
const HOST_MASK = new Uint8Array(4).fill(255);
/** Enough for the fragments of the longest datagram that a socket takes. */
const MAX_WAITING_FRAMES = 8;
const TICK_US = 1_000_000;

const same = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;
const etherTypeOf = (frame: Uint8Array): number => (frame[12] << 8) | frame[13];
const sourceOf = (frame: Uint8Array): Uint8Array => frame.subarray(SOURCE_AT, SOURCE_AT + 4);

export function ipv4Bytes(name: string, text: string): Uint8Array {
  const value = parseIpv4(name, text);
  return Uint8Array.of(value >> 24, value >> 16, value >> 8, value);
}

/** It lasts for one run of a board. Sockets may be opened before the interface, and outlive it. */
export class IpStack {
  /** `stats` shows them after "ip.". */
  readonly counters = { droppedUnread: 0, droppedQueueFull: 0, droppedLinkDown: 0 };
  readonly #lwip: Lwip;
  readonly #waiting: Uint8Array[] = [];
  /** What lwIP has received, to be handed on once it has returned. */
  readonly #deliveries: (() => void)[] = [];
  #port: EthernetPort | undefined;
  #lease: Lease | undefined;
  #flushing = false;
  #closed = false;

  constructor(makeLwip: MakeLwip) {
    this.#lwip = makeLwip((frame) => this.#waiting.push(frame));
  }

  /** Undefined if the port is taken. `onDatagram` may be called from within the MAC. */
  bindUdp(port: number, onDatagram: (datagram: Datagram) => void): UdpPcb | undefined {
    if (this.#closed) return undefined;
    const pcb = this.#lwip.bindUdp(port, (datagram) => {
      const address = same(datagram.address, STAND_IN) ? ANY : datagram.address;
      this.#deliveries.push(() => onDatagram({ ...datagram, address }));
    });
    if (!pcb) return undefined;
    return {
      send: (datagram): boolean => {
        if (this.#closed || this.#isLocal(datagram.address) || this.#waiting.length >= MAX_WAITING_FRAMES) return false;
        if (!this.#lease && port !== DHCP_CLIENT_PORT) return false;
        const sent = pcb.send(datagram);
        this.#flush();
        return sent;
      },
      remove: () => void (this.#closed || pcb.remove()),
    };
  }

  /** As `OpenIp`, with the board's clock. */
  open(clock: Clock, port: EthernetPort, macAddress: Uint8Array, onChanged: () => void): IpInterface {
    const lwip = this.#lwip;
    let options: IpOptions = {};
    let dhcp: DhcpClient | undefined;
    let wasUp = false;
    const adopt = (lease: Lease | undefined): void => {
      this.#lease = lease;
      lwip.setAddress(lease?.address ?? STAND_IN, lease?.mask ?? HOST_MASK, lease?.gateway ?? ANY);
      this.#flush();
      onChanged();
    };
    const pcb = this.bindUdp(DHCP_CLIENT_PORT, ({ data }) => dhcp?.receive(data));
    const restart = (): void => {
      const fixed = options.static;
      dhcp = undefined;
      const [address, mask, gateway] = fixed
        ? [fixed.address, fixed.mask, fixed.gateway].map((each) => ipv4Bytes("address", each))
        : [];
      adopt(fixed ? { address, mask, gateway } : undefined);
      if (fixed || !port.isUp) return;
      dhcp = new DhcpClient({
        macAddress,
        get hostname(): string | undefined {
          return options.hostname;
        },
        send: (data, to) => pcb?.send({ data, address: to, port: DHCP_SERVER_PORT }),
        onLease: adopt,
      });
    };
    const followLink = (): void => {
      if (wasUp === port.isUp) return;
      wasUp = port.isUp;
      lwip.setLink(wasUp);
      restart();
    };
    // The MAC tells of the link in the midst of its own work.
    let cancelLink = clock.after(0, followLink);
    const onLink = (): void => {
      cancelLink();
      if (port.isUp) cancelLink = clock.after(0, followLink);
      else followLink();
    };
    const tick = (): void => {
      cancelTick = clock.after(TICK_US, tick);
      lwip.tick();
      dhcp?.tick();
      this.#flush();
    };
    let cancelTick = clock.after(TICK_US, tick);
    const stopListening = port.listen({
      onFrame: (frame) => this.#receive(frame),
      onWritable: () => this.#flush(),
      onLink,
    });
    this.#port = port;
    lwip.setMacAddress(macAddress);
    const current = (): Lease | undefined => this.#lease;
    return {
      counters: this.counters,
      get address(): string | undefined {
        return current()?.address.join(".");
      },
      get mask(): string | undefined {
        return current()?.mask.join(".");
      },
      get gateway(): string | undefined {
        return current()?.gateway?.join(".");
      },
      configure(changes): void {
        checkIpOptions(changes);
        const restarts = Boolean(changes.static ?? false) || (changes.static === false && Boolean(options.static));
        options = { hostname: changes.hostname ?? options.hostname, static: changes.static ?? options.static };
        if (restarts) restart();
      },
      close: (): void => {
        for (const end of [stopListening, cancelLink, cancelTick]) end();
        pcb?.remove();
        lwip.setLink(false);
        this.#port = this.#lease = undefined;
      },
    };
  }

  close(): void {
    if (!this.#closed) this.#lwip.close();
    this.#closed = true;
  }

  /** lwIP would hand a packet for such an address to its thread, which does not run. */
  #isLocal(address: Uint8Array): boolean {
    return address[0] === LOOPBACK_NET || same(address, this.#lease?.address ?? STAND_IN);
  }

  #receive(shared: Uint8Array): void {
    const etherType = etherTypeOf(shared);
    if (etherType !== IPV4 && etherType !== ARP) return;
    const frame = shared.slice();
    if (etherType === IPV4 && same(sourceOf(frame), ANY)) frame.set(STAND_IN, SOURCE_AT);
    // lwIP might answer it.
    if (etherType === IPV4 && this.#isLocal(sourceOf(frame))) return;
    // Answers that find the queue full are lost, as on a board.
    const room = Math.max(this.#waiting.length, MAX_WAITING_FRAMES);
    this.#lwip.receive(frame);
    this.#flush();
    this.counters.droppedQueueFull += this.#waiting.splice(room).length;
    for (const deliver of this.#deliveries.splice(0)) deliver();
  }

  #flush(): void {
    if (this.#flushing) return;
    this.#flushing = true;
    try {
      for (let frame = this.#waiting.at(0); frame; this.#waiting.shift(), frame = this.#waiting.at(0)) {
        if (etherTypeOf(frame) === IPV4 && same(sourceOf(frame), STAND_IN)) frame.set(ANY, SOURCE_AT);
        // lwIP announces even the stand-in.
        else if (!this.#lease && etherTypeOf(frame) === ARP) continue;
        const result = this.#port?.write(frame) ?? "down";
        if (result === "full") return;
        if (result === "down") this.counters.droppedLinkDown++;
      }
    } finally {
      this.#flushing = false;
    }
  }
}
