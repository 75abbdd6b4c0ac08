// Builds the parts, connects them to the board, and stands guard: an exception turns the transmitter off.
import type { Clock } from "../../hal/clock.js";
import type { Radio } from "../../hal/radio.js";
import { DeviceError } from "../base/errors.js";
import { leftOut } from "../base/features.js";
import { addBoardCommands } from "./console/board-commands.js";
import { addRadioCommands } from "./console/radio-commands.js";
import { Shell } from "./console/shell.js";
import { Terminal } from "./console/terminal.js";
import { Encoder } from "./encoder.js";
import { describeException } from "./exception.js";
import type { Context, ControllerOptions } from "./extension.js";
import { addHandlers } from "./handlers.js";
import type { LogLevel } from "./log.js";
import { Log } from "./log.js";
import { Outbox } from "./outbox.js";
import { Splitter } from "./protocol/splitter.js";
import { MAX_REQUEST_BYTES } from "./protocol/messages.js";
import { Server } from "./protocol/server.js";
import { RadioDesk } from "./radio-desk.js";
import { SettingsStore } from "./settings-store.js";
import { Settings } from "./settings.js";
import { standardSettings } from "./standard-settings.js";
import { decodeText, encodeText } from "./text.js";
import { Uptime } from "./time.js";
import { FIRMWARE_VERSION } from "./version.js";

/** Holds the longest S1G MPDU with its delimiter and a TXVECTOR. */
const DEFAULT_UPLOAD_BYTES = 8448;
const HEARTBEAT_US = 500_000;
export const WATCHDOG_MS = 8000;
const DRAIN_US = 50_000;
/** After reading this much the radio and the timers get a turn, however fast the host writes. */
const BYTES_PER_TURN = 1024;
const CRASH_KEY = "crash";
const MAX_CRASH_CHARACTERS = 120;

/** Says whether it crashed. */
function reportLastRun({ storage, system }: ControllerOptions, log: Log): boolean {
  const crash = storage.read(CRASH_KEY);
  if (crash?.length) {
    storage.write(CRASH_KEY, new Uint8Array(0));
    // A power cut may have left anything there.
    const cause = decodeText(crash.slice(0, MAX_CRASH_CHARACTERS).map((byte) => (byte < 0x80 ? byte : 0x3f)));
    log.write("error", `restarted after an exception: ${cause}`);
  } else if (system.abortMessage) {
    log.write("error", `restarted after an abort: ${system.abortMessage}`);
  } else if (system.resetCause === "watchdog") {
    log.write("error", "restarted by the watchdog: the firmware hung");
  } else return false;
  return true;
}

/** An absent front-end is not replaced by another, whose driver would talk to the wrong hardware. */
function chooseFrontEnd({ frontEnds }: ControllerOptions, settings: Settings): () => Radio {
  const find = (name: string): (() => Radio) => {
    if (!frontEnds[name]) throw leftOut(`the ${name} front-end`, name);
    return frontEnds[name];
  };
  settings.addCheck((valueOf) => {
    if (valueOf("frontEnd") !== settings.get("frontEnd")) find(valueOf("frontEnd"));
  });
  const chosen = settings.get("frontEnd");
  return () => find(chosen)();
}

/** Starts the firmware, which then lives in the board's callbacks. It transmits only when it is told to. */
export function startController(board: ControllerOptions): Context {
  const { kernel, serial, storage, system } = board;
  const extensions = board.extensions ?? [];
  const maxUploadBytes = board.maxUploadBytes ?? DEFAULT_UPLOAD_BYTES;
  const feedWatchdog = (): void => system.feedWatchdog(WATCHDOG_MS);
  let crashed = false;
  const guard = (action: () => void): void => {
    if (crashed) return;
    try {
      action();
    } catch (error) {
      crashed = true;
      desk.frontEnd.turnOff();
      try {
        storage.write(CRASH_KEY, encodeText(describeException(error, MAX_CRASH_CHARACTERS)));
      } finally {
        system.restart();
      }
    }
  };
  const clock: Clock = {
    nowUs: () => board.clock.nowUs(),
    delayUs: (durationUs) => board.clock.delayUs(durationUs),
    after: (delayUs, callback) => board.clock.after(delayUs, () => guard(callback)),
  };

  const uptime = new Uptime(clock);
  const log = new Log(() => uptime.ms());
  const banner = `phyxs ${FIRMWARE_VERSION} on ${board.boardName}`;
  log.write("info", `${banner} started`);
  const afterCrash = reportLastRun(board, log);
  const frontEndNames = [...Object.keys(board.frontEnds), ...(board.absentFrontEnds ?? [])];
  const settings = new Settings(
    [...standardSettings(frontEndNames), ...extensions.flatMap((extension) => extension.settings ?? [])],
    new SettingsStore(storage, kernel.crc32),
    log,
  );
  log.setLevel(settings.get("logLevel") as LogLevel);
  settings.onChange((changed) => {
    log.setLevel(settings.get("logLevel") as LogLevel);
    for (const name of changed) log.write("debug", `${name} is now ${settings.get(name)}`);
  });

  const openRadio = chooseFrontEnd(board, settings);
  const desk = new RadioDesk({ openRadio, settings, log, captureBytes: 2 * maxUploadBytes, feedWatchdog, guard });
  const outbox = new Outbox(serial);
  const context: Context = {
    board,
    maxUploadBytes,
    clock,
    log,
    settings,
    shell: new Shell(),
    server: new Server((packet) => outbox.sendFrame(kernel.frame(packet))),
    outbox,
    encoder: new Encoder(kernel),
    desk,
    afterCrash,
    uptimeMs: () => uptime.ms(),
    lostConsoleLines: () => outbox.lostLines,
    restart(): void {
      desk.stop();
      clock.after(DRAIN_US, () => system.restart());
    },
  };
  addHandlers(context);
  addBoardCommands(context);
  addRadioCommands(context);
  try {
    desk.frontEnd.selfTest();
    log.write("info", `the ${desk.frontEnd.name} front-end passed its self-test`);
  } catch (error) {
    // It is in the log, and the console must come up for anyone to read that.
    if (!(error instanceof DeviceError)) throw error;
  }
  for (const extension of extensions) extension.start(context);

  const terminal = connectSerial(context, outbox, guard);
  const { name, fault } = desk.frontEnd;
  terminal.greet(`${banner}; type help${fault ? `\r\nthe ${name} front-end failed its self-test: ${fault}` : ""}`);
  const beat = (): void => {
    feedWatchdog();
    uptime.ms();
    desk.heartbeat(HEARTBEAT_US);
    clock.after(HEARTBEAT_US, beat);
  };
  guard(beat);
  return context;
}

function connectSerial(context: Context, outbox: Outbox, guard: (action: () => void) => void): Terminal {
  const { board, clock, desk, log, server, shell } = context;
  const terminal = new Terminal({
    shell,
    write: (text) => outbox.sendText(text),
    stopTransmitting: () => desk.stop(),
    soon: (callback) => clock.after(0, callback),
  });
  const splitter = new Splitter(board.kernel, MAX_REQUEST_BYTES, {
    text: (keys) => terminal.type(keys),
    message: (packed) => terminal.sawFrame(server.receive(packed)),
  });
  let resting = false;
  const read = (): void => {
    resting = false;
    for (let left = BYTES_PER_TURN; left > 0;) {
      const bytes = board.serial.read();
      if (!bytes) return;
      left -= bytes.length;
      board.system.feedWatchdog(WATCHDOG_MS);
      splitter.push(bytes);
    }
    resting = true;
    clock.after(0, read);
  };
  const exchange = (): void => {
    outbox.flush();
    if (!resting) read();
  };
  log.onEntry = (entry) => terminal.announce(entry);
  board.serial.listen(() => guard(exchange));
  return terminal;
}
