// The exports of the package and of each firmware module, and the members of all the types that they lead to.
//
// In the record, `step=owner` says that the step (see shapes.ts) led to the names on that owner's line. The check takes
// the same steps in today's code, so a type may move or change its name, as long as the old way to it still works.
import { existsSync, readdirSync } from "node:fs";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { add, escape, type Names } from "./record.js";
import { isInstance, Shapes, type Shape } from "./shapes.js";

export const PACKAGE = "host-tools/index";
const ALIASES = "compat/index.ts";
/** The record's line that lists the firmware's module paths. */
const FIRMWARE = "firmware";
/** After a constant's name, it marks a key that the object has and its type does not name. */
const KEY = "/";

export const sourcesIn = (root: string, folder: string) =>
  readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
    .map((name) => `${folder}/${name.replaceAll(sep, "/")}`)
    .filter((file) => file.endsWith(".ts"));

const standInFor = (path: string) => `compat/${path.replace(/^src\//, "")}.ts`;

/** The file that answers to a module's path: its own, or its stand-in. */
export const fileFor = (root: string, path: string) =>
  [`${path}.ts`, standInFor(path)].find((file) => existsSync(join(root, file)));

/** Undefined for a module that only runs on a board. */
const load = async (root: string, file: string): Promise<Record<string, object> | undefined> =>
  /^(compat\/)?boards\//.test(file) ? undefined : import(pathToFileURL(join(root, file)).href);

/** Installs the aliases of renamed members, as an application's manifest does. */
export async function loadAliases(root: string) {
  if (existsSync(join(root, ALIASES))) await load(root, ALIASES);
}

function shapesOf(root: string, paths: string[]) {
  const ambient = sourcesIn(root, "boards").filter((file) => file.endsWith(".d.ts"));
  const files = [PACKAGE, ...paths].flatMap((path) => fileFor(root, path) ?? []);
  return new Shapes(root, [...files, ...ambient, ...(existsSync(join(root, ALIASES)) ? [ALIASES] : [])]);
}

const isPlainObject = (value: unknown) => Boolean(value) && Object.getPrototypeOf(value) === Object.prototype;

export async function listModules(root: string): Promise<Names> {
  const paths = [...["src", "hal", "boards"].flatMap((folder) => sourcesIn(root, folder)), "examples/scheduler.ts"]
    .filter((file) => !file.endsWith(".d.ts"))
    .map((file) => file.replace(/\.ts$/, ""))
    .sort();
  const shapes = shapesOf(root, paths);
  const names: Names = new Map([[FIRMWARE, new Set(paths)]]);
  const owners = new Map<string, string>();
  const queue: [string, Shape][] = [];
  const ownerOf = (shape: Shape, reachedBy: string) => {
    const key = shapes.keyOf(shape);
    if (!owners.has(key)) {
      owners.set(key, shapes.nameOf(shape) ?? reachedBy);
      queue.push([owners.get(key)!, shape]);
    }
    return owners.get(key)!;
  };
  // A type without a name is called after the first way to it, so modules that only gather others come last.
  const gathers = (path: string) => Number(path.endsWith("/index"));
  for (const path of [...paths, PACKAGE].sort((a, b) => gathers(a) - gathers(b))) {
    const module = shapes.moduleAt(`${path}.ts`);
    if (module) ownerOf(module, path);
  }
  for (const [owner, shape] of queue) {
    const steps = shapes.stepsOf(shape);
    const entries = [...steps].map(([step, next]) =>
      next.shape ? `${step}=${ownerOf(next.shape, `${owner}.${step}`)}` : step,
    );
    add(names, owner, entries);
    if (Array.isArray(shape)) continue;
    for (const [name, value] of Object.entries((await load(root, `${owner}.ts`)) ?? {})) {
      const typed = shapes.stepsOf(steps.get(name)?.shape ?? []);
      const untyped = isPlainObject(value)
        ? Object.keys(value)
            .map(escape)
            .filter((key) => !typed.has(key))
        : [];
      add(
        names,
        owner,
        untyped.map((key) => name + KEY + key),
      );
    }
  }
  return names;
}

/** A field of the class is set on each instance. Any other member, such as one that compat/ declares, is inherited. */
function belongsOnPrototype(member: ts.Symbol) {
  const isInherited = (node: ts.Declaration) => {
    const modifiers = ts.getCombinedModifierFlags(node);
    if (ts.isPropertyDeclaration(node)) return (modifiers & ts.ModifierFlags.Ambient) !== 0;
    if (ts.isMethodDeclaration(node) && node.questionToken) return false;
    return !ts.isParameter(node) && !(modifiers & ts.ModifierFlags.Abstract);
  };
  return member.declarations?.every(isInherited) ?? false;
}

const has = (value: unknown, name: string) =>
  (name.startsWith("@") ? Reflect.get(Symbol, name.slice(1)) : decodeURIComponent(name)) in Object(value);

/** Compares the checkout at `root` with a record. Each method lists what is missing. */
export class ModuleCheck {
  readonly #root: string;
  readonly #record: Names;
  readonly #shapes: Shapes;
  readonly #paths: string[];

  constructor(root: string, record: Names) {
    this.#root = root;
    this.#record = record;
    this.#paths = [...record.get(FIRMWARE)!];
    this.#shapes = shapesOf(root, this.#paths);
  }

  /** Call this first: the package must install its aliases by itself. */
  async ofPackage() {
    await load(this.#root, `${PACKAGE}.ts`);
    return this.#walk([PACKAGE]);
  }

  async ofFirmware() {
    await loadAliases(this.#root);
    return this.#walk(this.#paths);
  }

  async #walk(paths: string[]) {
    const missing = new Map<string, string>();
    const queue: [owner: string, shape: Shape, reachedBy: string][] = [];
    const seen = new Set<string>();
    for (const path of paths) {
      const file = fileFor(this.#root, path);
      if (file) queue.push([path, this.#shapes.moduleAt(file) ?? [], path]);
      else missing.set(path, `${path}: no such module, nor ${standInFor(path)}`);
    }
    for (const [owner, shape, reachedBy] of queue) {
      const key = `${owner} ${this.#shapes.keyOf(shape)}`;
      if (seen.has(key)) continue;
      seen.add(key);
      const report = (name: string, note = "") => {
        const line = `${owner}: ${name}${note}${reachedBy === owner ? "" : `   (through ${reachedBy})`}`;
        if (!missing.has(`${owner} ${name}`)) missing.set(`${owner} ${name}`, line);
      };
      const steps = this.#shapes.stepsOf(shape);
      for (const [step, target] of this.#entriesOf(owner)) {
        if (!Array.isArray(shape) && step.includes(KEY)) continue;
        const name = steps.has(step) ? step : step.replace(/(\[\]|\(\d*\))+$/, "");
        const next = steps.get(step)?.shape;
        if (!steps.has(name)) report(name);
        else if (target && next) queue.push([target, next, `${reachedBy}.${step}`]);
        else if (target) report(step, ` no longer leads to the members of ${target}`);
      }
      const absent = Array.isArray(shape) ? this.#absentMembers(owner, shape) : this.#absentValues(owner, shape);
      for await (const name of absent) report(name, " is not there at run time");
    }
    return [...missing.values()].sort();
  }

  #entriesOf(owner = "") {
    return [...(this.#record.get(owner) ?? [])].map((entry) => entry.split("=") as [step: string, target?: string]);
  }

  /** A module's values, with their keys and static members. */
  async *#absentValues(owner: string, module: ts.Symbol) {
    const values = await load(this.#root, this.#shapes.fileOf(module.valueDeclaration!));
    if (!values) return;
    const steps = this.#shapes.stepsOf(module);
    for (const [step, target] of this.#entriesOf(owner)) {
      const [name, key] = step.split(/\/(.*)/);
      if (!/^[\w$]+$/.test(name) || !steps.has(name)) continue;
      if (!(name in values) || (key && !has(values[name], key))) yield step;
      const { shape } = steps.get(name)!;
      if (!(name in values) || !Array.isArray(shape)) continue;
      const members = this.#shapes.stepsOf(shape);
      for (const [member] of this.#entriesOf(target)) {
        const symbol = members.get(member)?.symbol;
        if (!symbol || symbol.flags & ts.SymbolFlags.Optional || /[\])]$/.test(member)) continue;
        if (!has(values[name], member)) yield `${name}.${member}`;
      }
    }
  }

  /** What the instances of a class inherit. */
  async *#absentMembers(owner: string, types: ts.Type[]) {
    for (const type of types.filter(isInstance)) {
      const { file, name } = this.#shapes.homeOf(type);
      const values = await load(this.#root, file);
      if (!name || !values) continue;
      const members = this.#shapes.stepsOf([type]);
      for (const [member] of this.#entriesOf(owner)) {
        const symbol = members.get(member)?.symbol;
        if (!symbol || !belongsOnPrototype(symbol) || /[\])]$/.test(member)) continue;
        if (!has(Reflect.get(values[name], "prototype"), member)) yield member;
      }
    }
  }
}
