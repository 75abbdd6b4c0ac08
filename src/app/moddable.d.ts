// The Moddable SDK's modules that an application may import both in Node and on a board.

declare module "embedded:io/socket/udp" {
  export interface UDPOptions {
    /** The local port; by default a free one. */
    readonly port?: number;
    readonly format?: "buffer";
    onReadable?(this: UDP, packets: number): void;
  }

  export default class UDP {
    constructor(options: UDPOptions);
    /** The oldest datagram that waits, with its sender. */
    read(): (ArrayBuffer & { readonly address: string; readonly port: number }) | undefined;
    /** Throws if there is no route to the address, or no room for the datagram. */
    write(buffer: ArrayBufferLike | ArrayBufferView, address: string, port: number): void;
    close(): void;
    format: "buffer";
  }
}
