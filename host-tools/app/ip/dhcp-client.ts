// The least of a DHCP client (RFC 2131), because Debian builds lwIP without its own. It takes the first offer, renews at
// half of the lease, and does not probe for a conflict.
import { randomInt } from "node:crypto";
import { BufferReader, BufferWriter, arrayOf, object, u16, u32, u8 } from "typed-binary";

export const DHCP_CLIENT_PORT = 68;
export const DHCP_SERVER_PORT = 67;

const IPV4 = arrayOf(u8, 4);
const HEADER = object({
  op: u8,
  htype: u8,
  hlen: u8,
  hops: u8,
  xid: u32,
  secs: u16,
  flags: u16,
  ciaddr: IPV4,
  yiaddr: IPV4,
  siaddr: IPV4,
  giaddr: IPV4,
  chaddr: arrayOf(u8, 16),
  snameAndFile: arrayOf(u8, 192),
  cookie: u32,
});
const HEADER_BYTES = 240;
/** The least that a relay agent must accept. */
const MESSAGE_BYTES = 300;
const COOKIE = 0x63825363;
const OP = { request: 1, reply: 2 };
const BROADCAST_FLAG = 0x8000;
const OPTION = {
  pad: 0,
  mask: 1,
  router: 3,
  hostname: 12,
  requested: 50,
  lease: 51,
  type: 53,
  server: 54,
  wanted: 55,
  end: 255,
};
const TYPE = { discover: 1, offer: 2, request: 3, ack: 5, nak: 6 };
const ANY = [0, 0, 0, 0];
const EVERYONE = Uint8Array.of(255, 255, 255, 255);
const FIRST_WAIT_S = 2;
const LONGEST_WAIT_S = 64;
const MAX_REQUESTS = 4;
const SHORTEST_LEASE_S = 10;

export interface Lease {
  readonly address: Uint8Array;
  readonly mask: Uint8Array;
  readonly gateway: Uint8Array | undefined;
}

export interface DhcpHost {
  readonly macAddress: Uint8Array;
  readonly hostname: string | undefined;
  send(message: Uint8Array, to: Uint8Array): void;
  onLease(lease: Lease | undefined): void;
}

function readOptions(message: Uint8Array): Map<number, Uint8Array> {
  const options = new Map<number, Uint8Array>();
  for (let at = HEADER_BYTES; at < message.length && message[at] !== OPTION.end;) {
    if (message[at] !== OPTION.pad) options.set(message[at], message.subarray(at + 2, at + 2 + message[at + 1]));
    at += message[at] === OPTION.pad ? 1 : 2 + message[at + 1];
  }
  return options;
}

export class DhcpClient {
  readonly #host: DhcpHost;
  #state: "selecting" | "requesting" | "bound" | "renewing" = "selecting";
  #xid = 0;
  #offer = { address: ANY, server: ANY };
  /** Seconds, as `tick` counts them. */
  #nowS = 0;
  #nextS = 0;
  #expiresS = 0;
  #tries = 0;

  constructor(host: DhcpHost) {
    this.#host = host;
    this.#enter("selecting");
  }

  /** Call once a second. */
  tick(): void {
    if (++this.#nowS >= this.#expiresS && this.#state === "renewing") return this.#startAgain();
    if (this.#nowS < this.#nextS) return;
    if (this.#state === "bound") this.#enter("renewing");
    else if (this.#state === "requesting" && this.#tries === MAX_REQUESTS) this.#enter("selecting");
    else this.#ask();
  }

  receive(message: Uint8Array): void {
    if (message.length < HEADER_BYTES) return;
    const { op, xid, cookie, yiaddr } = HEADER.read(new BufferReader(message.slice().buffer, { endianness: "big" }));
    if (op !== OP.reply || xid !== this.#xid || cookie !== COOKIE || this.#state === "bound") return;
    const options = readOptions(message);
    const four = (code: number): Uint8Array | undefined => {
      const value = options.get(code);
      return value && value.length >= 4 ? value.slice(0, 4) : undefined;
    };
    const type = options.get(OPTION.type)?.[0];
    const [server, mask, lease] = [OPTION.server, OPTION.mask, OPTION.lease].map(four);
    if (this.#state === "selecting") {
      if (type !== TYPE.offer || !server) return;
      this.#offer = { address: yiaddr, server: [...server] };
      this.#enter("requesting");
    } else if (type === TYPE.nak) {
      this.#startAgain();
    } else if (type === TYPE.ack && mask && lease) {
      const leaseS = Math.max(SHORTEST_LEASE_S, Buffer.from(lease).readUInt32BE());
      this.#state = "bound";
      this.#nextS = this.#nowS + leaseS / 2;
      this.#expiresS = this.#nowS + leaseS;
      this.#host.onLease({ address: Uint8Array.from(yiaddr), mask, gateway: four(OPTION.router) });
    }
  }

  #startAgain(): void {
    this.#host.onLease(undefined);
    this.#state = "selecting";
    this.#nextS = this.#nowS + 1;
    this.#tries = 0;
  }

  #enter(state: "selecting" | "requesting" | "renewing"): void {
    if (state !== "requesting") this.#xid = randomInt(2 ** 32);
    this.#state = state;
    this.#tries = 0;
    this.#ask();
  }

  #ask(): void {
    const { hostname, macAddress } = this.#host;
    const { address, server } = this.#offer;
    const state = this.#state;
    const option = (code: number, value: readonly number[]): number[] => [code, value.length, ...value];
    const options = [
      ...option(OPTION.type, [state === "selecting" ? TYPE.discover : TYPE.request]),
      ...(state === "requesting" ? [...option(OPTION.requested, address), ...option(OPTION.server, server)] : []),
      ...(hostname === undefined ? [] : option(OPTION.hostname, [...Buffer.from(hostname)])),
      ...option(OPTION.wanted, [OPTION.mask, OPTION.router]),
      OPTION.end,
    ];
    const message = new Uint8Array(Math.max(MESSAGE_BYTES, HEADER_BYTES + options.length));
    const zeros = (count: number): number[] => new Array<number>(count).fill(0);
    const renewing = state === "renewing";
    HEADER.write(new BufferWriter(message.buffer, { endianness: "big" }), {
      op: OP.request,
      htype: 1,
      hlen: macAddress.length,
      hops: 0,
      xid: this.#xid,
      secs: 0,
      // This lwIP takes no unicast until it has an address.
      flags: renewing ? 0 : BROADCAST_FLAG,
      ciaddr: renewing ? address : ANY,
      yiaddr: ANY,
      siaddr: ANY,
      giaddr: ANY,
      chaddr: [...macAddress, ...zeros(10)],
      snameAndFile: zeros(192),
      cookie: COOKIE,
    });
    message.set(options, HEADER_BYTES);
    this.#nextS = this.#nowS + Math.min(FIRST_WAIT_S * 2 ** this.#tries++, LONGEST_WAIT_S);
    this.#host.send(message, renewing ? Uint8Array.from(server) : EVERYONE);
  }
}
