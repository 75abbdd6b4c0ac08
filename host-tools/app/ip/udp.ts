// `embedded:io/socket/udp` for a modelled board, with the errors of the Moddable SDK's.
import type UDP from "embedded:io/socket/udp";
import type { UDPOptions } from "embedded:io/socket/udp";
import type { Application } from "../../../src/app/application.js";
import { bytesOf, checkNames } from "../../../src/app/options.js";
import { checkOneOf, checkRange } from "../../../src/base/errors.js";
import type { Datagram, UdpPcb } from "./lwip.js";
import { ipv4Bytes, type IpStack } from "./stack.js";

const MAX_PORT = 65_535;
const MAX_DATAGRAM_BYTES = 8192;
/** Further datagrams are lost until the application reads. */
const MAX_WAITING_DATAGRAMS = 64;

export function udpClass(application: Application, stack: IpStack): typeof UDP {
  return class implements UDP {
    readonly #waiting: Datagram[] = [];
    #pcb: UdpPcb | undefined;
    #due = false;

    constructor(options: UDPOptions) {
      const { port = 0, format = "buffer", onReadable } = checkNames(options, ["port", "format", "onReadable"]);
      this.format = format;
      this.#pcb = stack.bindUdp(checkRange("the port", port, 0, MAX_PORT), (datagram) => {
        if (this.#waiting.length < MAX_WAITING_DATAGRAMS) this.#waiting.push(datagram);
        else stack.counters.droppedUnread++;
        if (this.#due) return;
        this.#due = true;
        application.soon(() => {
          this.#due = false;
          return this.#pcb && this.#waiting.length > 0 && onReadable?.call(this, this.#waiting.length);
        });
      });
      if (!this.#pcb) throw new Error("bind failed");
    }

    get format(): "buffer" {
      return "buffer";
    }

    set format(value) {
      checkOneOf("the format", value, ["buffer"]);
    }

    read(): ReturnType<UDP["read"]> {
      const datagram = this.#waiting.shift();
      return (
        datagram &&
        Object.assign(datagram.data.slice().buffer, { address: datagram.address.join("."), port: datagram.port })
      );
    }

    write(buffer: ArrayBufferLike | ArrayBufferView, address: string, port: number): void {
      const data = bytesOf(buffer);
      checkRange("the datagram's length", data.length, 0, MAX_DATAGRAM_BYTES);
      const datagram = {
        data,
        address: ipv4Bytes("address", address),
        port: checkRange("the port", port, 1, MAX_PORT),
      };
      if (!this.#pcb?.send(datagram)) throw new Error("UDP send failed");
    }

    close(): void {
      this.#pcb?.remove();
      this.#pcb = undefined;
    }
  };
}
