import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import ts from "typescript";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/needs.js";

type Graph = Map<string, string[]>;

function importsIn(folders: string[]): Graph {
  const files = folders.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => join(folder, name)),
  );
  return new Map(
    files.map((file) => {
      const { importedFiles } = ts.preProcessFile(readFileSync(join(ROOT, file), "utf8"));
      return [
        file,
        importedFiles.map(({ fileName }) => relative(".", join(dirname(file), fileName.replace(/js$/, "ts")))),
      ];
    }),
  );
}

function cyclesOf(graph: Graph): string[] {
  const cycles: string[] = [];
  const seen = new Set<string>();
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) return void cycles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    if (seen.has(file)) return;
    seen.add(file);
    for (const next of graph.get(file) ?? []) visit(next, [...path, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

test("the MAC, its frames and the lower MAC have no import cycle, not even of types", () => {
  const graph = importsIn(["src/frames", "src/lmac", "src/mac"]);
  assert.equal(cyclesOf(graph), []);
  graph.get(join("src/mac/core.ts"))!.push(join("src/mac/mac.ts"));
  assert.match(cyclesOf(graph).join(), /core\.ts > .*mac\.ts|mac\.ts > .*core\.ts/);
});

test.run();
