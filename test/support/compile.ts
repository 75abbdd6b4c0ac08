// Compiles the test files once, to run against dist/. Starting tsx in each would take longer than many of the tests.
import { build, type Plugin } from "esbuild";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "./needs.js";

const againstDist: Plugin = {
  name: "against-dist",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      const compiled = join(ROOT, "dist", relative(ROOT, resolve(resolveDir, path)));
      return existsSync(compiled) ? { path: pathToFileURL(compiled).href, external: true } : undefined;
    });
    // A test finds its data beside its source.
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path))),
      loader: "ts",
    }));
  },
};

/** An import of a computed path, which may be TypeScript. */
const COMPUTED_IMPORT = /\bimport\((?!")/;

/** Returns Node's arguments for running a file. The compiled files are removed when this process ends. */
export async function compileTests(paths: string[]): Promise<(path: string) => string[]> {
  mkdirSync(join(ROOT, "build"), { recursive: true });
  const outdir = mkdtempSync(join(ROOT, "build", "test-"));
  process.on("exit", () => rmSync(outdir, { recursive: true, force: true }));
  await build({
    absWorkingDir: ROOT,
    entryPoints: paths,
    outbase: ROOT,
    outdir,
    bundle: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20",
    sourcemap: true,
    plugins: [againstDist],
  });
  return (path) => {
    const compiled = join(outdir, path.replace(/\.ts$/, ".js"));
    return COMPUTED_IMPORT.test(readFileSync(compiled, "utf8"))
      ? ["--import", "tsx", path]
      : ["--enable-source-maps", compiled];
  };
}
