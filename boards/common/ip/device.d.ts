// The global that providers.ts makes, for an application's type check. The classes' own types are the SDK's.
import type Listener from "embedded:io/socket/listener";
import type TCP from "embedded:io/socket/tcp";
import type UDP from "embedded:io/socket/udp";
import type Resolver from "embedded:network/dns/resolver/udp";
import type HTTPClient from "embedded:network/http/client";
import type MQTTClient from "embedded:network/mqtt/client";

interface Dns {
  readonly io: typeof Resolver;
  readonly socket: { readonly io: typeof UDP };
}

interface Client<Io> {
  readonly io: Io;
  readonly dns: Dns;
  readonly socket: { readonly io: typeof TCP };
}

declare global {
  const device: {
    readonly io: { readonly Listener: typeof Listener; readonly TCP: typeof TCP; readonly UDP: typeof UDP };
    readonly network: {
      readonly dns: { readonly resolver: Dns };
      readonly http: Client<typeof HTTPClient>;
      readonly mqtt: Client<typeof MQTTClient>;
    };
  };
}
