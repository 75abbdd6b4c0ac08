// The least of a DHCP server (RFC 2131), for gateway.ts. The server is SUBNET.1, and the station with AID n is
// SUBNET.(n + 1). It keeps no leases: a client starts again after each association, and is refused its old address.
import UDP from "embedded:io/socket/udp";
import { log, type WiFi } from "phyxs/firmware";

const SERVER_PORT = 67;
const CLIENT_PORT = 68;
/** Where the fields are, and the least length of a BOOTP message. */
const AT = { op: 0, ciaddr: 12, yiaddr: 16, chaddr: 28, sname: 44, cookie: 236, options: 240, end: 300 };
const OP = { request: 1, reply: 2 };
const OPTION = { pad: 0, mask: 1, router: 3, requested: 50, lease: 51, type: 53, server: 54, end: 255 };
const TYPE = { discover: 1, offer: 2, request: 3, ack: 5, nak: 6 };
const COOKIE = [99, 130, 83, 99];
/** 3,600 s. */
const LEASE = [0, 0, 14, 16];

function findOption(message: Uint8Array, code: number): Uint8Array | undefined {
  for (let at = AT.options; at < message.length && message[at] !== OPTION.end;) {
    if (message[at] === code) return message.subarray(at + 2, at + 2 + message[at + 1]);
    at += message[at] === OPTION.pad ? 1 : 2 + message[at + 1];
  }
  return undefined;
}

function answer(request: Uint8Array, wifi: WiFi, subnet: readonly number[]): Uint8Array | undefined {
  const asked = findOption(request, OPTION.type)?.[0];
  if (request[AT.op] !== OP.request || (asked !== TYPE.discover && asked !== TYPE.request)) return undefined;
  const client = Array.from(request.subarray(AT.chaddr, AT.chaddr + 6), (byte) => byte.toString(16).padStart(2, "0"));
  const station = wifi.stations.find(({ MAC }) => MAC === client.join(":"));
  const server = [...subnet, 1];
  const chosen = findOption(request, OPTION.server);
  if (!station || (chosen && chosen.join() !== server.join())) return undefined;

  const address = [...subnet, station.AID + 1];
  const wanted = findOption(request, OPTION.requested) ?? request.subarray(AT.ciaddr, AT.yiaddr);
  const type = asked === TYPE.discover ? TYPE.offer : wanted.join() === address.join() ? TYPE.ack : TYPE.nak;
  const options = [OPTION.type, 1, type, OPTION.server, 4, ...server];
  const reply = new Uint8Array(AT.end);
  reply.set(request.subarray(0, AT.sname));
  reply[AT.op] = OP.reply;
  if (type !== TYPE.nak) {
    reply.set(address, AT.yiaddr);
    options.push(OPTION.lease, 4, ...LEASE, OPTION.mask, 4, 255, 255, 255, 0, OPTION.router, 4, ...server);
  }
  reply.set([...COOKIE, ...options, OPTION.end], AT.cookie);
  return reply;
}

/** `subnet` is the first three numbers of the addresses, such as "192.168.4". */
export function serveAddresses(wifi: WiFi, subnet: string): UDP {
  const prefix = subnet.split(".").map(Number);
  return new UDP({
    port: SERVER_PORT,
    onReadable() {
      for (let packet = this.read(); packet; packet = this.read()) {
        const reply = answer(new Uint8Array(packet), wifi, prefix);
        // A client that is renewing has an address, and under TWT it would sleep through a broadcast.
        const renewing = packet.address !== "0.0.0.0" && reply?.[AT.yiaddr] !== 0;
        try {
          if (reply) this.write(reply, renewing ? packet.address : "255.255.255.255", CLIENT_PORT);
        } catch (error) {
          log.warn(`no DHCP answer was sent: ${(error as Error).message}`);
        }
      }
    },
  });
}
