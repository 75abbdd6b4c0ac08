// A board on a port: a real one through serialport, or a modelled one on a socket of `phyxs air`.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdir, stat } from "node:fs/promises";
import { connect } from "node:net";
import { resolve as resolvePath } from "node:path";
import { isatty } from "node:tty";
import type { SerialPort } from "serialport";
import { DeviceError } from "../../src/base/errors.js";
import type { Transport } from "./transport.js";

/** USB ports ignore it. Never 1200, which is the signal for a boot loader. */
export const DEFAULT_BAUD = 115200;

const STTY_TIMEOUT_MS = 2000;
const HANG_UP_CHECK_MS = 250;
/** The largest frames keep `phyxs air` from answering for a while, and if it ends the socket closes. */
const SOCKET_PATIENCE_MS = 300_000;
/** libuv's uv_poll_event. */
const POLL_FLAGS = { readable: 1, writable: 2 };

export interface PortInfo {
  readonly path: string;
  /** What the USB identity suggests. */
  readonly device?: string;
  readonly manufacturer?: string;
  readonly serialNumber?: string;
  readonly vendorId?: string;
  readonly productId?: string;
}

const VENDORS: Readonly<Record<string, string>> = {
  "2e8a": "Raspberry Pi Pico",
  "303a": "ESP32 with native USB",
  "10c4": "CP210x adapter, as on an ESP32 DevKitC",
  "1a86": "CH34x adapter",
  "0403": "FTDI adapter",
};

export async function listPorts(): Promise<PortInfo[]> {
  const { SerialPort } = await import("serialport");
  const ports = await SerialPort.list().catch(async (error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw new DeviceError(`cannot list the serial ports: ${error.message}`);
    // serialport asks udevadm, which containers lack.
    return (await readdir("/dev"))
      .filter((name) => /^tty(ACM|USB)/.test(name))
      .map((name) => ({ path: `/dev/${name}` }));
  });
  return ports.map((port: PortInfo) => {
    const { path, manufacturer, serialNumber, vendorId, productId } = port;
    return { path, device: VENDORS[vendorId?.toLowerCase() ?? ""], manufacturer, serialNumber, vendorId, productId };
  });
}

function explain(path: string, { message }: Error): DeviceError {
  const reasons: [RegExp, string][] = [
    [/lock port|busy|access denied/i, "another program is using it; close that one first"],
    [/ECONNREFUSED/, "nothing listens there; has `phyxs air` ended?"],
    [/EACCES/, "permission denied; it belongs to another user"],
    [/ENOENT|no such file|file not found/i, "there is no such port; is the board plugged in? `phyxs ports` lists them"],
    [/permission denied/i, "permission denied; on Linux, join the group that owns it, often dialout"],
    [/inappropriate ioctl|is a directory/i, "it is not a serial port"],
  ];
  const reason = reasons.find(([pattern]) => pattern.test(message))?.[1] ?? message.replace(/^Error:? /, "");
  return new DeviceError(`cannot open ${path}: ${reason}`);
}

/**
 * Moddable's stock Pico firmware reboots when RTS falls, and an ESP32 board may reset, so closing the port must leave
 * RTS and DTR alone. serialport can set HUPCL but never clears it, and a new port has it set.
 */
async function keepLinesOnClose(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const flags = [process.platform === "linux" ? "-F" : "-f", resolvePath(path), "-hupcl"];
  await new Promise((done) => execFile("stty", flags, { timeout: STTY_TIMEOUT_MS }, done));
}

/** Works round two faults of serialport 13's poller on Unix. */
function mendPoller({ port }: SerialPort): void {
  if (!port || !("poller" in port)) return;
  const { poller } = port;
  // It calls back outside a callback scope, so from Node 26.4 its promises wait for some other event (bindings-cpp#239).
  for (const event of Object.keys(POLL_FLAGS)) poller.on(event, () => setImmediate(() => undefined));
  // It waits only for the event asked for last, so a read would strand a write that waits for room, and the reverse.
  const poll = poller.poll.bind(poller);
  poller.poll = (flags = 0): void => {
    // One listener is the one above.
    for (const [event, flag] of Object.entries(POLL_FLAGS)) if (poller.listenerCount(event) > 1) flags |= flag;
    poll(flags);
  };
}

/** Windows has named pipes in place of sockets with a path. */
export const PIPE_PREFIX = "\\\\.\\pipe\\";

async function isSocket(path: string): Promise<boolean> {
  return path.startsWith(PIPE_PREFIX) || ((await stat(path).catch(() => undefined))?.isSocket() ?? false);
}

async function openSocket(path: string): Promise<Transport> {
  const socket = connect({ path });
  await once(socket, "connect").catch((error: Error) => Promise.reject(explain(path, error)));
  const lose = (): void => transport.onLost?.(new DeviceError(`the board on ${path} has gone`));
  const transport: Transport = {
    name: `the board on ${path}`,
    modelled: false,
    patienceMs: SOCKET_PATIENCE_MS,
    write: (bytes) => void (socket.writable && socket.write(Buffer.from(bytes))),
    pause: (on) => void (on ? socket.pause() : socket.resume()),
    close: async () => void socket.off("close", lose).destroy(),
  };
  socket.on("data", (bytes: Buffer) => transport.onData?.(bytes));
  socket.on("error", () => undefined).on("close", lose);
  return transport;
}

export async function openPort(path: string, baudRate = DEFAULT_BAUD): Promise<Transport> {
  return (await isSocket(path)) ? openSocket(path) : openSerialPort(path, baudRate);
}

async function openSerialPort(path: string, baudRate: number): Promise<Transport> {
  const { SerialPort } = await import("serialport");
  // On Windows `hupcl` means "raise DTR", which USB firmware waits for; RTS stays low there throughout.
  const port = new SerialPort({ path, baudRate, hupcl: process.platform === "win32", lock: true, autoOpen: false });
  await new Promise<void>((resolve, reject) =>
    port.open((error) => (error ? reject(explain(path, error)) : resolve())),
  );
  mendPoller(port);
  await keepLinesOnClose(path);
  let closed = false;
  const transport: Transport = {
    name: `the board on ${path}`,
    modelled: false,
    write: (bytes) => void (closed || port.write(Buffer.from(bytes))),
    pause: (on) => void (on ? port.pause() : port.resume()),
    async close(): Promise<void> {
      closed = true;
      if (!port.isOpen) return;
      // Closing would wait for bytes that a dead board never takes.
      await new Promise((resolve) => port.flush(resolve));
      await new Promise((resolve) => port.close(resolve));
    },
  };
  const lose = (): void => {
    if (closed) return;
    closed = true;
    transport.onLost?.(new DeviceError(`the board on ${path} was unplugged`));
  };
  port.on("data", (bytes: Buffer) => transport.onData?.(bytes));
  port.on("error", lose).on("close", lose);
  if (process.platform !== "win32") {
    // A terminal that hangs up between two reads gives 0 bytes from then on, which serialport retries for ever.
    const check = setInterval(() => {
      if (port.isOpen && !isatty(port.port?.fd ?? -1)) port.close(lose);
    }, HANG_UP_CHECK_MS).unref();
    port.once("close", () => clearInterval(check));
  }
  return transport;
}
