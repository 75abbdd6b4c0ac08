// An application on a modelled board in Node. Its code runs afresh at each start, with that board's API.
import { SourceMap, type SourceMapping } from "node:module";
import { compileFunction } from "node:vm";
import { bindApi } from "../../src/app/api.js";
import { Application } from "../../src/app/application.js";
import { InputError } from "../../src/base/errors.js";
import { framesOf, placeOf } from "../../src/control/exception.js";
import type { LogEntry } from "../../src/control/log.js";
import type { StartFirmware } from "../board/simulated/firmware.js";
import { API_MODULE, bundleApplication } from "./bundle.js";

/** The application that runs under each script's name, by which a stack says whose it is. */
const running = new Map<string, WeakRef<Application> | undefined>();

/** The line and the column, from 0, at which the innermost frame of this script stands. */
function positionIn(error: unknown, script: string): [number, number] | undefined {
  const found = framesOf(error).find((frame) => frame.includes(`${script}:`));
  const match = found && /:(\d+):(\d+)\)?$/.exec(found);
  return match ? [Number(match[1]) - 1, Number(match[2]) - 1] : undefined;
}

/** A promise that an application leaves rejected is its own exception. Any other stays the process's. */
function onRejection(reason: unknown): void {
  const owner = [...running].find(([script]) => positionIn(reason, script))?.[1]?.deref();
  if (owner) owner.report(reason);
  else if (process.listenerCount("unhandledRejection") === 1) throw reason;
}

/** The application has the user's own rights. `onLog` hears each line of the board's log. */
export async function loadApplication(path: string, onLog?: (entry: LogEntry) => void): Promise<StartFirmware> {
  const { code, sourceMap, imports } = await bundleApplication(path, { format: "cjs" });
  const missing = imports.find((name) => name !== API_MODULE);
  if (missing) throw new InputError(`${path} imports ${missing}, which only an image has; use --board emulator`);
  if (running.size === 0) process.on("unhandledRejection", onRejection);
  const script = `phyxs-application-${running.size}`;
  running.set(script, undefined);
  const main = compileFunction(code, ["require", "module", "exports"], { filename: script });
  const map = new SourceMap(JSON.parse(sourceMap) as ConstructorParameters<typeof SourceMap>[0]);
  const findPlace = (error: unknown): string => {
    const position = positionIn(error, script);
    const entry: Partial<SourceMapping> = position ? map.findEntry(...position) : {};
    if (entry.originalLine === undefined) return placeOf(error);
    return `at ${entry.originalSource?.split("/").pop()}:${entry.originalLine + 1}`;
  };

  return (board) => {
    const application = new Application(board, findPlace);
    running.set(script, new WeakRef(application));
    if (onLog) application.context.log.follow(onLog);
    const modules: Record<string, unknown> = { [API_MODULE]: bindApi(application) };
    const module: { exports: { default?: unknown } } = { exports: {} };
    application.call(() => {
      main((name: string) => modules[name], module, module.exports);
      // As the Moddable SDK does with a `main`.
      return typeof module.exports.default === "function" ? module.exports.default() : undefined;
    });
  };
}
