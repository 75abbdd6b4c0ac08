// An application on a modelled board in Node. Its code runs afresh at each start, with that board's API.
import { SourceMap, type SourceMapping } from "node:module";
import { compileFunction } from "node:vm";
import { bindApi } from "../../src/app/api.js";
import { Application } from "../../src/app/application.js";
import { InputError } from "../../src/base/errors.js";
import { placeOf } from "../../src/control/exception.js";
import type { LogEntry } from "../../src/control/log.js";
import type { OpenIp } from "../../src/net/ip.js";
import type { StartFirmware } from "../board/simulated/firmware.js";
import { API_MODULE, bundleApplication } from "./bundle.js";
import { findLwip } from "./ip/lwip.js";
import { IpStack } from "./ip/stack.js";
import { udpClass } from "./ip/udp.js";

const UDP_MODULE = "embedded:io/socket/udp";
/** Node keeps 10, and a call into the API can be refused from deeper than that. */
const STACK_FRAMES = 50;

/** The application that runs under each script's name, by which a stack says whose it is. */
const running = new Map<string, Application>();
let scripts = 0;

/** The line and the column, from 0, at which the innermost frame of this script stands. */
function positionIn(error: unknown, script: string): [number, number] | undefined {
  const match = error instanceof Error && new RegExp(`${script}:(\\d+):(\\d+)\\)?$`, "m").exec(error.stack ?? "");
  return match ? [Number(match[1]) - 1, Number(match[2]) - 1] : undefined;
}

/** A promise that an application leaves rejected is its own exception. Any other stays the process's. */
function onRejection(reason: unknown): void {
  const owner = [...running].find(([script]) => positionIn(reason, script))?.[1];
  if (owner) owner.report(reason);
  else if (process.listenerCount("unhandledRejection") === 1) throw reason;
}

export interface LoadedApplication {
  /** Starts the firmware and then the application. */
  readonly start: StartFirmware;
  close(): void;
}

function checkImports(path: string, imports: readonly string[], hasIp: boolean): void {
  const missing = imports.find((name) => name !== API_MODULE && (name !== UDP_MODULE || !hasIp));
  if (missing === undefined) return;
  const need =
    missing === UDP_MODULE ? "on a virtual board needs Linux with the package liblwip0" : "only an image has";
  throw new InputError(`${path} imports ${missing}, which ${need}; \`phyxs run --board emulator\` runs an image`);
}

/** Finds the application's own line, even if the API threw. */
function placeFinder(script: string, sourceMap: string): (error: unknown) => string {
  const map = new SourceMap(JSON.parse(sourceMap) as ConstructorParameters<typeof SourceMap>[0]);
  return (error) => {
    const position = positionIn(error, script);
    const entry: Partial<SourceMapping> = position ? map.findEntry(...position) : {};
    if (entry.originalLine === undefined) return placeOf(error);
    return `at ${entry.originalSource?.split("/").pop()}:${entry.originalLine + 1}`;
  };
}

/** The application has the user's own rights. `onLog` hears each line of the board's log. */
export async function loadApplication(path: string, onLog?: (entry: LogEntry) => void): Promise<LoadedApplication> {
  const { code, sourceMap, imports } = await bundleApplication(path, { format: "cjs" });
  const makeLwip = await findLwip();
  checkImports(path, imports, makeLwip !== undefined);
  const script = `phyxs-application-${++scripts}`;
  const main = compileFunction(code, ["require", "module", "exports"], { filename: script });
  const findPlace = placeFinder(script, sourceMap);
  let stack: IpStack | undefined;
  Error.stackTraceLimit = Math.max(Error.stackTraceLimit, STACK_FRAMES);

  const start: StartFirmware = (board) => {
    stack?.close();
    const ip = (stack = makeLwip && new IpStack(makeLwip));
    const openIp: OpenIp | undefined = ip && ((...values) => ip.open(application.context.clock, ...values));
    const application: Application = new Application({ ...board, openIp }, findPlace);
    if (running.size === 0) process.on("unhandledRejection", onRejection);
    running.set(script, application);
    if (onLog) application.context.log.follow(onLog);
    const modules: Record<string, unknown> = {
      [API_MODULE]: bindApi(application),
      [UDP_MODULE]: ip && udpClass(application, ip),
    };
    const module: { exports: { default?: unknown } } = { exports: {} };
    application.call(() => {
      main((name: string) => modules[name], module, module.exports);
      // As the Moddable SDK does with a `main`.
      return typeof module.exports.default === "function" ? module.exports.default() : undefined;
    });
  };
  const close = (): void => {
    stack?.close();
    running.delete(script);
    if (running.size === 0) process.off("unhandledRejection", onRejection);
  };
  return { start, close };
}
