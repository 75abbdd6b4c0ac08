// The system's lwIP, as Debian and Ubuntu package it, called through koffi. It does ARP, IPv4, ICMP and UDP. Its thread
// is never started, so it runs only within these calls and on the board's time.
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type * as Koffi from "koffi";

const LIBRARY = "liblwip.so.0";
/** More than a struct netif and an ip_addr_t take. Zeros after an address's four bytes make it IPv4. */
const NETIF_BYTES = 1024;
const IP_ADDR_BYTES = 32;
// From lwip/netif.h and lwip/pbuf.h.
const NETIF_FLAG = { broadcast: 0x02, linkUp: 0x04, etharp: 0x08, ethernet: 0x10 };
const PBUF_RAW = 0;
const PBUF_TRANSPORT = 74;
const PBUF_RAM = 0x280;
const MTU = 1500;
const LONGEST_PBUF = 0xffff;

type Pointer = bigint;

export type MakeLwip = (onFrame: (frame: Uint8Array) => void) => Lwip;

export interface Datagram {
  readonly data: Uint8Array;
  readonly address: Uint8Array;
  readonly port: number;
}

export interface UdpPcb {
  /** False if lwIP has no route, or refuses for another reason. */
  send(datagram: Datagram): boolean;
  remove(): void;
}

let found: Promise<MakeLwip | undefined> | undefined;

/** Undefined where there is no koffi or no lwIP, and on a 32-bit processor. */
export const findLwip = (): Promise<MakeLwip | undefined> => (found ??= search());

async function search(): Promise<MakeLwip | undefined> {
  try {
    const koffi = await import("koffi");
    if (koffi.sizeof("void *") !== BigUint64Array.BYTES_PER_ELEMENT) return undefined;
    const library = koffi.load(LIBRARY);
    // The loader has chosen the file, and no copy of it is mapped yet.
    const [path] = /\/\S*liblwip\.so\S*/.exec(readFileSync("/proc/self/maps", "utf8")) as string[];
    library.unload();
    return (onFrame) => new Lwip(koffi, loadCopy(koffi, path), onFrame);
  } catch {
    return undefined;
  }
}

/** lwIP keeps its state in globals, so each board needs a copy of the library. */
function loadCopy(koffi: typeof Koffi, path: string): Koffi.LibraryHandle {
  const folder = mkdtempSync(join(tmpdir(), "phyxs-lwip-"));
  try {
    copyFileSync(path, join(folder, LIBRARY));
    return koffi.load(join(folder, LIBRARY));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the table is its own type
function bind(library: Koffi.LibraryHandle) {
  const func = <F>(prototype: string): F => library.func(prototype) as F;
  type Call<Result = void> = (...values: (Pointer | Uint8Array | number | null)[]) => Result;
  return {
    init: func<Call>("void lwip_init()"),
    add: func<Call<Pointer>>("void *netif_add_noaddr(void *netif, void *state, void *init, void *input)"),
    setDefault: func<Call>("void netif_set_default(void *netif)"),
    setUp: func<Call>("void netif_set_up(void *netif)"),
    setLinkUp: func<Call>("void netif_set_link_up(void *netif)"),
    setLinkDown: func<Call>("void netif_set_link_down(void *netif)"),
    setAddress: func<Call>("void netif_set_addr(void *netif, void *address, void *mask, void *gateway)"),
    input: func<Call>("int8_t ethernet_input(void *pbuf, void *netif)"),
    forgetNeighbours: func<Call>("void etharp_cleanup_netif(void *netif)"),
    arpTimer: func<Call>("void etharp_tmr()"),
    reassemblyTimer: func<Call>("void ip_reass_tmr()"),
    allocate: func<Call<Pointer>>("void *pbuf_alloc(int layer, uint16_t length, int type)"),
    take: func<Call>("int8_t pbuf_take(void *pbuf, void *bytes, uint16_t length)"),
    copy: func<Call<number>>("uint16_t pbuf_copy_partial(void *pbuf, void *bytes, uint16_t length, uint16_t offset)"),
    free: func<Call>("uint8_t pbuf_free(void *pbuf)"),
    udpNew: func<Call<Pointer>>("void *udp_new()"),
    udpBind: func<Call<number>>("int8_t udp_bind(void *pcb, void *address, uint16_t port)"),
    udpReceive: func<Call>("void udp_recv(void *pcb, void *callback, void *argument)"),
    udpSend: func<Call<number>>("int8_t udp_sendto(void *pcb, void *pbuf, void *address, uint16_t port)"),
    udpRemove: func<Call>("void udp_remove(void *pcb)"),
  };
}

function ipAddr(address: ArrayLike<number> = []): Uint8Array {
  const bytes = new Uint8Array(IP_ADDR_BYTES);
  bytes.set(address);
  return bytes;
}

/** One stack with one Ethernet interface. Its callbacks run within lwIP, so they must neither throw nor call it. */
export class Lwip {
  readonly #koffi: typeof Koffi;
  readonly #library: Koffi.LibraryHandle;
  readonly #c: ReturnType<typeof bind>;
  readonly #netif: Pointer;
  readonly #macAddress: Uint8Array;
  readonly #callbacks = new Set<Pointer>();
  readonly #scratch = new Uint8Array(LONGEST_PBUF);

  constructor(koffi: typeof Koffi, library: Koffi.LibraryHandle, onFrame: (frame: Uint8Array) => void) {
    const c = (this.#c = bind(library));
    const netif = (this.#netif = koffi.alloc("uint8_t", NETIF_BYTES) as Pointer);
    const memory = koffi.view(netif, NETIF_BYTES);
    const symbol = (name: string): Pointer => koffi.address(library.symbol(name));
    this.#koffi = koffi;
    this.#library = library;
    c.init();
    c.add(
      netif,
      null,
      this.#register("int8_t", ["void *"], () => 0),
      symbol("ethernet_input"),
    );

    // The offsets in a netif depend on lwIP's options, but not the order of these members, so two that lwIP sets serve
    // as landmarks: input, output, linkoutput; and mtu, mtu6, hwaddr, hwaddr_len, flags.
    const pointers = new BigUint64Array(memory);
    const linkOutput = this.#register("int8_t", ["void *", "void *"], (_: Pointer, pbuf: Pointer) => {
      onFrame(this.#bytesOf(pbuf));
      return 0;
    });
    pointers.set([symbol("etharp_output"), linkOutput], pointers.indexOf(symbol("ethernet_input")) + 1);
    const bytes = new Uint8Array(memory);
    const before = bytes.slice();
    c.setLinkUp(netif);
    const flagsAt = bytes.findIndex((byte, at) => (byte ^ before[at]) === NETIF_FLAG.linkUp);
    bytes.set([6, NETIF_FLAG.broadcast | NETIF_FLAG.etharp | NETIF_FLAG.ethernet], flagsAt - 1);
    new Uint16Array(memory, flagsAt - 11, 2).fill(MTU);
    this.#macAddress = bytes.subarray(flagsAt - 7, flagsAt - 1);
    c.setDefault(netif);
    c.setUp(netif);
  }

  setMacAddress(address: Uint8Array): void {
    this.#macAddress.set(address);
  }

  setAddress(address: Uint8Array, mask: Uint8Array, gateway: Uint8Array): void {
    this.#c.setAddress(this.#netif, address, mask, gateway);
  }

  /** After a new association, an address may belong to another neighbour. */
  setLink(isUp: boolean): void {
    if (isUp) return this.#c.setLinkUp(this.#netif);
    this.#c.setLinkDown(this.#netif);
    this.#c.forgetNeighbours(this.#netif);
  }

  receive(frame: Uint8Array): void {
    this.#c.input(this.#pbufOf(PBUF_RAW, frame), this.#netif);
  }

  /** Call once a second. */
  tick(): void {
    this.#c.arpTimer();
    this.#c.reassemblyTimer();
  }

  /** Port 0 takes a free one. Undefined if the port is taken. */
  bindUdp(port: number, onDatagram: (datagram: Datagram) => void): UdpPcb | undefined {
    const c = this.#c;
    const pcb = c.udpNew();
    if (c.udpBind(pcb, ipAddr(), port) !== 0) return void c.udpRemove(pcb);
    const receive = (_argument: Pointer, _pcb: Pointer, pbuf: Pointer, from: Pointer, fromPort: number): void => {
      // The address may lie in the pbuf.
      const address = new Uint8Array(this.#koffi.view(from, 4)).slice();
      const data = this.#bytesOf(pbuf);
      c.free(pbuf);
      onDatagram({ data, address, port: fromPort });
    };
    const callback = this.#register("void", ["void *", "void *", "void *", "void *", "uint16_t"], receive);
    c.udpReceive(pcb, callback, null);
    return {
      send: ({ data, address, port: toPort }): boolean => {
        const pbuf = this.#pbufOf(PBUF_TRANSPORT, data);
        const error = c.udpSend(pcb, pbuf, ipAddr(address), toPort);
        c.free(pbuf);
        return error === 0;
      },
      remove: (): void => {
        c.udpRemove(pcb);
        this.#callbacks.delete(callback);
        this.#koffi.unregister(callback);
      },
    };
  }

  /** No call may follow. */
  close(): void {
    this.#library.unload();
    this.#koffi.free(this.#netif);
    for (const callback of this.#callbacks) this.#koffi.unregister(callback);
  }

  #register(result: string, parameters: string[], callback: (...values: never[]) => unknown): Pointer {
    const koffi = this.#koffi;
    const pointer = koffi.register(callback, koffi.pointer(koffi.proto(result, parameters)));
    this.#callbacks.add(pointer);
    return pointer;
  }

  #pbufOf(layer: number, bytes: Uint8Array): Pointer {
    const pbuf = this.#c.allocate(layer, bytes.length, PBUF_RAM);
    if (bytes.length > 0) this.#c.take(pbuf, bytes, bytes.length);
    return pbuf;
  }

  #bytesOf(pbuf: Pointer): Uint8Array {
    return this.#scratch.slice(0, this.#c.copy(pbuf, this.#scratch, LONGEST_PBUF, 0));
  }
}
