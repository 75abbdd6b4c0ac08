import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Plugin } from "esbuild";
import { InputError } from "../../src/base/errors.js";
import type { SchedulerFactory } from "../../src/mac/scheduler.js";
import { ALL_SCHEDULER_NAMES, createMultiUserScheduler } from "../../src/mac/schedulers/multi-user.js";
import { modulePath } from "../paths.js";

const firstLine = (error: unknown): string => (error instanceof Error ? error.message : String(error)).split("\n")[0];

/** The module gets this package's library, wherever it lies itself. */
const thisLibrary: Plugin = {
  name: "phyxs",
  setup(build) {
    const path = pathToFileURL(modulePath("host-tools/index")).href;
    build.onResolve({ filter: /^phyxs$/ }, () => ({ path, external: true }));
  },
};

/** A user's module with what it imports, as one JavaScript module. It may be TypeScript. */
async function bundle(path: string): Promise<string> {
  const { build } = await import("esbuild");
  try {
    const options = { bundle: true, write: false, format: "esm", platform: "node", logLevel: "silent" } as const;
    return (await build({ ...options, entryPoints: [path], plugins: [thisLibrary] })).outputFiles[0].text;
  } catch (error) {
    const [first] = (error as { errors?: { text: string; location?: { line: number } }[] }).errors ?? [];
    throw new InputError(
      `${path}${first?.location ? `, line ${first.location.line}` : ""}: ${first?.text ?? firstLine(error)}`,
    );
  }
}

/** A built-in scheduler by its name, or a user's by its path. The module runs with the user's own rights. */
export async function loadScheduler(name: string): Promise<SchedulerFactory> {
  if (ALL_SCHEDULER_NAMES.includes(name)) return () => createMultiUserScheduler(name);
  if (!statSync(name, { throwIfNoEntry: false })?.isFile()) {
    throw new InputError(`the scheduler ${name} is no file, and none of ${ALL_SCHEDULER_NAMES.join(", ")}`);
  }
  const source = await bundle(name);
  try {
    const module: { default?: unknown } = await import(
      `data:text/javascript;base64,${Buffer.from(source).toString("base64")}`
    );
    const factory = module.default as SchedulerFactory;
    if (typeof factory === "function" && typeof factory()?.schedule === "function") return factory;
  } catch (error) {
    throw new InputError(`the scheduler ${name} failed to load: ${firstLine(error).slice(0, 200)}`);
  }
  throw new InputError(`${name} must export by default a function that returns an object with a schedule method`);
}
