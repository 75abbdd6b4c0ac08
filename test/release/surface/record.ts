// A record is a text file with one line for each owner of names: `owner: name name ...`.
import { existsSync, readFileSync, writeFileSync } from "node:fs";

export type Names = Map<string, Set<string>>;

/** Where names must be picked out of text, a record takes only the sure ones and a check takes them all. */
export type Purpose = "record" | "check";

const pathOf = (record: string) => new URL(`${record}.txt`, import.meta.url);

/** Keeps a name free of the characters that divide a line. */
export const escape = (name: string) => name.replace(/[\s=%]/g, encodeURIComponent);

export function add(names: Names, owner: string, more: Iterable<string>) {
  names.set(owner, new Set([...(names.get(owner) ?? []), ...more]));
}

/** The keys of a JSON value, and of every object within it. */
export function addKeys(names: Names, owner: string, value: unknown) {
  if (typeof value !== "object" || value === null) return;
  if (Array.isArray(value)) return value.forEach((element) => addKeys(names, `${owner}[]`, element));
  add(names, owner, Object.keys(value).map(escape));
  for (const [key, inner] of Object.entries(value)) addKeys(names, `${owner}.${escape(key)}`, inner);
}

export function readRecord(record: string): Names {
  const names: Names = new Map();
  for (const line of readFileSync(pathOf(record), "utf8").trimEnd().split("\n")) {
    const [, owner, list] = /^(.*?):(?: (.*))?$/.exec(line.replace(/\r$/, ""))!;
    add(names, owner, list?.split(" ") ?? []);
  }
  return names;
}

/** Whatever the record holds already stays in it. */
export function extendRecord(record: string, more: Names) {
  const names: Names = existsSync(pathOf(record)) ? readRecord(record) : new Map();
  for (const [owner, list] of more) add(names, owner, list);
  const lines = [...names.keys()].sort().map((owner) => [`${owner}:`, ...[...names.get(owner)!].sort()].join(" "));
  writeFileSync(pathOf(record), lines.join("\n") + "\n");
}

/** Each recorded name that `present` lacks, after its owner. */
export const missingFrom = (present: Names, recorded: Names) =>
  [...recorded].flatMap(([owner, list]) => {
    const found = present.get(owner);
    return found ? [...list].filter((name) => !found.has(name)).map((name) => `${owner}: ${name}`) : [owner];
  });

export function assertNoneMissing(missing: string[]) {
  if (missing.length > 0) throw new Error(`${missing.length} released names are missing:\n${missing.join("\n")}\n`);
}
