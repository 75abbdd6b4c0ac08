/** The feature `ip`: lwIP on the board's Ethernet port, beneath Moddable's own sockets. `openBoard` finds it by name. */
import { InputError } from "../../../src/base/errors.js";
import type { EthernetPort } from "../../../src/net/ethernet-port.js";
import { checkIpOptions } from "../../../src/net/ip-options.js";
import type { IpInterface, IpOptions, OpenIp } from "../../../src/net/ip.js";
import * as lwip from "./native.js";
import "./providers.js";

class LwipInterface implements IpInterface {
  readonly #port: EthernetPort;
  #stopListening: (() => void) | undefined;
  /** Whether the port has refused the first frame of lwIP's queue. */
  #isBlocked = false;

  constructor(port: EthernetPort, macAddress: Uint8Array, onChanged: () => void) {
    this.#port = port;
    lwip.open(macAddress, (hasChanged) => {
      this.#send();
      if (hasChanged) onChanged();
    });
    const onLink = (): void => {
      lwip.setLink(port.isUp);
      this.#unblock();
    };
    this.#stopListening = port.listen({ onFrame: lwip.receive, onWritable: () => this.#unblock(), onLink });
    onLink();
  }

  get address(): string | undefined {
    return this.#stopListening && lwip.address();
  }

  get mask(): string | undefined {
    return this.#stopListening && lwip.mask();
  }

  get gateway(): string | undefined {
    return this.#stopListening && lwip.gateway();
  }

  get counters(): Record<string, number> {
    return Object.fromEntries(lwip.COUNTER_NAMES.map((name, index) => [name, lwip.counter(index)]));
  }

  configure(options: IpOptions): void {
    if (!this.#stopListening) throw new InputError("the IP interface is closed");
    checkIpOptions(options);
    const { hostname, static: fixed } = options;
    if (hostname !== undefined) lwip.setHostname(hostname);
    if (fixed) lwip.setStatic(fixed.address, fixed.mask, fixed.gateway);
    else if (fixed === false) lwip.useDhcp();
  }

  close(): void {
    if (!this.#stopListening) return;
    this.#stopListening();
    this.#stopListening = undefined;
    lwip.close();
  }

  #send(): void {
    if (this.#isBlocked) return;
    for (let frame = lwip.peek(); frame; frame = lwip.peek()) {
      const result = this.#port.write(new Uint8Array(frame));
      this.#isBlocked = result === "full" || result === "down";
      if (this.#isBlocked) return;
      lwip.pop();
    }
  }

  /** The port may be calling from within `#send`, so the next frame waits for the event loop. */
  #unblock(): void {
    if (!this.#isBlocked) return;
    this.#isBlocked = false;
    lwip.wake();
  }
}

const openIp: OpenIp = (port, macAddress, onChanged) => new LwipInterface(port, macAddress, onChanged);
export default openIp;
