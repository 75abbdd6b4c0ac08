// The values of `phyxs/firmware` for one board. Node runs several boards in one process, so they are not global.
import { InputError } from "../base/errors.js";
import type { LogLevel } from "../control/log.js";
import { decodeText as decodeBytes, encodeText, printable } from "../control/text.js";
import type { SchedulerFactory } from "../mac/scheduler.js";
import type { Application } from "./application.js";
import { bytesOf } from "./options.js";
import { addCommand, addScheduler, addSetting, startTimer } from "./services.js";
import type { CommandOptions, IntegerSettingOptions, Setting, TextSettingOptions, WiFiOptions } from "./types.js";
import { WiFi } from "./wifi.js";

export interface Api {
  readonly WiFi: new (options?: WiFiOptions) => WiFi;
  readonly log: Readonly<Record<LogLevel, (text: string) => void>>;
  readonly after: (ms: number, callback: () => void) => () => void;
  readonly every: (ms: number, callback: () => void) => () => void;
  readonly uptimeMs: () => number;
  readonly addSetting: {
    (options: IntegerSettingOptions): Setting<number>;
    (options: TextSettingOptions): Setting<string>;
  };
  readonly boardSetting: (name: string) => Setting<string>;
  readonly addCommand: (command: CommandOptions) => void;
  readonly addScheduler: (name: string, factory: SchedulerFactory) => void;
  readonly encodeText: (text: string) => Uint8Array;
  readonly decodeText: (bytes: ArrayBufferLike | Uint8Array) => string;
  readonly InputError: typeof InputError;
}

function decodeText(bytes: ArrayBufferLike | Uint8Array): string {
  try {
    return decodeBytes(bytesOf(bytes));
  } catch {
    throw new InputError("the bytes are not UTF-8");
  }
}

export function bindApi(application: Application | undefined): Api {
  const running = (): Application => {
    if (application) return application;
    throw new InputError("phyxs/firmware needs a board; start the application with `phyxs run` or `phyxs flash --app`");
  };
  const writer = (level: LogLevel) => (text: string) => running().context.log.write(level, printable(String(text)));
  return {
    WiFi: class extends WiFi {
      constructor(options: WiFiOptions = {}) {
        super(running(), options);
      }
    },
    log: { error: writer("error"), warn: writer("warn"), info: writer("info"), debug: writer("debug") },
    after: (ms, callback) => startTimer(running(), ms, callback, false),
    every: (ms, callback) => startTimer(running(), ms, callback, true),
    uptimeMs: () => running().context.uptimeMs(),
    addSetting: ((options: TextSettingOptions) => addSetting(running(), options)) as Api["addSetting"],
    boardSetting(word) {
      const { settings } = running().context;
      const { name } = settings.find(word);
      return {
        get value(): string {
          return settings.get(name);
        },
        set value(value) {
          settings.update([{ name, value }]);
        },
      };
    },
    addCommand: (command) => addCommand(running(), command),
    addScheduler: (name, factory) => addScheduler(running(), name, factory),
    encodeText,
    decodeText,
    InputError,
  };
}
