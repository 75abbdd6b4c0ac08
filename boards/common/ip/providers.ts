// ECMA-419's global `device`, as Moddable's examples expect it.
import Listener from "embedded:io/socket/listener";
import TCP from "embedded:io/socket/tcp";
import UDP from "embedded:io/socket/udp";
import Resolver from "embedded:network/dns/resolver/udp";
import HTTPClient from "embedded:network/http/client";
import MQTTClient from "embedded:network/mqtt/client";
import { dnsServer, gateway } from "./native.js";

/** Unless it is given `servers`, it asks those that DHCP has named, or else the gateway. */
class NetworkResolver extends Resolver {
  constructor(options: object) {
    const named = [dnsServer(0), dnsServer(1)].filter((server) => server !== undefined);
    // With no server at all, the resolver would never give up.
    super({ servers: named.length > 0 ? named : [gateway() ?? "0.0.0.0"], ...options });
  }
}

const dns = { io: NetworkResolver, socket: { io: UDP } };
const overTcp = { dns, socket: { io: TCP } };

const device = {
  io: { Listener, TCP, UDP },
  network: { dns: { resolver: dns }, http: { io: HTTPClient, ...overTcp }, mqtt: { io: MQTTClient, ...overTcp } },
};

Object.assign(globalThis, { device });
