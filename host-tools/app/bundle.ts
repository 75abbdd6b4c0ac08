// Turns an application, with the files and packages that it imports, into one module.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { BuildFailure, Plugin } from "esbuild";
import { InputError } from "../../src/base/errors.js";
import { checkTypes } from "./type-check.js";

export const API_MODULE = "phyxs/firmware";

export const isApplicationPath = (text: string): boolean => /\.m?[jt]s$/.test(text);

export interface Bundle {
  readonly code: string;
  /** Its `sources` are relative to the working folder. */
  readonly sourceMap: string;
  /** The modules that the board must supply. */
  readonly imports: readonly string[];
}

export interface BundleOptions {
  /** XS takes a module. Node runs a function's body, once for each start of each board. */
  readonly format: "esm" | "cjs";
  /** Modules of the board, beside those named `embedded:`, and the declaration files of all of them. */
  readonly modules?: readonly string[];
  readonly typings?: readonly string[];
}

/** esbuild would take an entry with no export for CommonJS if its package.json says so, as `npm init` makes it. */
const ENTRY_AS_MODULE: Plugin = {
  name: "entry",
  setup: (build) =>
    build.onResolve({ filter: /./ }, ({ kind, path }) => (kind === "entry-point" ? { path } : undefined)),
};

/** A type error is an InputError that names the file and the line. */
export async function bundleApplication(
  path: string,
  { format, modules = [], typings }: BundleOptions,
): Promise<Bundle> {
  if (!isApplicationPath(path)) throw new InputError(`the application "${path}" must be a .ts or .js file`);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile())
    throw new InputError(`the application "${path}" is not a file`);
  await checkTypes(resolve(path), typings);
  const { build } = await import("esbuild");
  const { outputFiles, metafile } = await build({
    entryPoints: [resolve(path)],
    absWorkingDir: process.cwd(),
    outfile: "main.js",
    bundle: true,
    format,
    platform: "neutral",
    mainFields: ["module", "main"],
    target: "es2022",
    // A board loads its `main` in one step.
    supported: { "top-level-await": false },
    external: [API_MODULE, "embedded:*", ...modules],
    // An import that is never used is dropped, and it is this one that starts the firmware.
    banner: { js: format === "esm" ? `import "${API_MODULE}";` : '"use strict";' },
    tsconfigRaw: {},
    plugins: [ENTRY_AS_MODULE],
    sourcemap: "external",
    sourcesContent: false,
    metafile: true,
    write: false,
    logLevel: "silent",
  }).catch(({ errors: [{ location, text }] }: BuildFailure) => {
    throw new InputError(`${location ? `${location.file}:${location.line}:${location.column + 1}` : path}: ${text}`);
  });
  const [map, script] = outputFiles;
  return {
    code: script.text,
    sourceMap: map.text,
    imports: metafile.outputs["main.js"].imports.map((each) => each.path),
  };
}
