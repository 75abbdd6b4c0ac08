// Checks an application against the types that it has on a board: the language's and phyxs's, and none of Node's.
import { relative } from "node:path";
import type { Diagnostic, SourceFile } from "typescript";
import { InputError } from "../../src/base/errors.js";
import { packagePath } from "../paths.js";

const MAX_PLACES = 4;

/** The files of the language and of the API, which the next application shares. */
const parsed = new Map<string, SourceFile>();

function placeOf({ file, start = 0 }: Diagnostic): string {
  const source = file as SourceFile;
  const { line, character } = source.getLineAndCharacterOfPosition(start);
  const near = relative(".", source.fileName);
  return `${near.startsWith("..") ? source.fileName : near}:${line + 1}:${character + 1}`;
}

/** Throws an InputError that gives the first error, and the places of the next few. `typings` are declaration files of further modules. */
export async function checkTypes(path: string, typings: readonly string[] = []): Promise<void> {
  const { default: ts } = await import("typescript");
  const api = packagePath("firmware.ts");
  const options = {
    strict: true,
    noEmit: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    lib: ["lib.es2023.d.ts"],
    types: [],
    allowJs: true,
    allowImportingTsExtensions: true,
    // As in the build, which compiles one file at a time.
    isolatedModules: true,
    moduleDetection: ts.ModuleDetectionKind.Force,
    // A scheduler for the simulator takes its types from the library, of which a board has nothing else.
    paths: { "phyxs/firmware": [api], "phyxs": [packagePath("src", "mac", "scheduler.ts")] },
  };
  const host = { ...ts.createCompilerHost(options), jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors };
  const getSourceFile: typeof host.getSourceFile = (name, ...rest) =>
    parsed.get(name) ?? host.getSourceFile(name, ...rest);
  const program = ts.createProgram([api, path, ...typings], options, { ...host, getSourceFile });
  // The program lists a file after those that it imports, so the API's own come first.
  const files = program.getSourceFiles();
  const own = files.slice(files.indexOf(program.getSourceFile(api) as SourceFile) + 1);
  for (const file of files) if (!own.includes(file)) parsed.set(file.fileName, file);
  const errors = own
    .filter((file) => !file.isDeclarationFile)
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
  if (errors.length === 0) return;
  const [first, ...others] = errors.slice(0, MAX_PLACES).map(placeOf);
  const text = ts.flattenDiagnosticMessageText(errors[0].messageText, "\n").replace(/\s*\n\s*/g, " ");
  const more = others.length > 0 ? ` (${errors.length - 1} more, from ${others.join(", ")})` : "";
  throw new InputError(`${first}: ${text}${more}`);
}
