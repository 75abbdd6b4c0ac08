import { leftOut } from "../base/features.js";
import { addressOf } from "../control/network/mac-session.js";
import type { Network } from "../control/network/network.js";
import { sameAddress, type Address } from "../frames/address.js";
import type { IpInterface, IpOptions } from "../net/ip.js";

/** The board's one IP interface, which is open while any `WiFi` uses it. */
export class SharedIp {
  readonly #network: Network;
  #users: readonly (() => void)[] = [];
  #options: IpOptions = {};
  #address: Address | undefined;

  constructor(network: Network) {
    this.#network = network;
  }

  get current(): IpInterface | undefined {
    return this.#network.ip;
  }

  /** Returns what ends the use. */
  use(onChanged: () => void): () => void {
    if (!this.current) this.#open();
    this.#users = [...this.#users, onChanged];
    return () => {
      this.#users = this.#users.filter((each) => each !== onChanged);
      if (this.#users.length > 0) return;
      this.current?.close();
      this.#network.ip = undefined;
      this.#options = {};
    };
  }

  configure(options: IpOptions): void {
    this.current?.configure(options);
    this.#options = { ...this.#options, ...options };
  }

  /** The setting `address` may have changed between two runs of the MAC. */
  followAddress(): void {
    const network = this.#network;
    if (!this.current || !this.#address || !network.isRunning) return;
    if (sameAddress(this.#address, network.session.node.mac.settings.address)) return;
    this.current.close();
    this.#open().configure(this.#options);
  }

  #open(): IpInterface {
    const network = this.#network;
    const { context, port } = network;
    if (!context.board.openIp) throw leftOut("IP", "ip");
    this.#address = network.isRunning ? network.session.node.mac.settings.address : addressOf(context);
    return (network.ip = context.board.openIp(port, this.#address, () => this.#users.forEach((tell) => tell())));
  }
}
