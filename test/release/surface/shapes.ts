// What the TypeScript checker sees of a module, as a graph. A shape is a module or a set of object types, and its steps
// are the names that a program can use on it:
//
//   name        an exported value or a public member      name[]    its elements, or what it promises
//   type:Name   an exported type                          name()    what it returns
//                                                         name(0)   its first parameter
import { join, relative, sep } from "node:path";
import ts from "typescript";
import { escape } from "./record.js";

export type Shape = ts.Symbol | ts.Type[];

export interface Step {
  symbol: ts.Symbol;
  /** Where the step leads, if there are more names to use there. */
  shape?: Shape;
}

const isLibrary = (node: ts.Node) => node.getSourceFile().fileName.includes("/node_modules/");
const isFromLibrary = (symbol?: ts.Symbol) =>
  Boolean(symbol?.declarations?.length && symbol.declarations.every(isLibrary));
const hasObjectFlag = (type: ts.Type, flags: ts.ObjectFlags) => ((type as ts.ObjectType).objectFlags & flags) !== 0;
const genericOf = (type: ts.Type) =>
  hasObjectFlag(type, ts.ObjectFlags.Reference) ? (type as ts.TypeReference).target : type;

export const isInstance = (type: ts.Type) => hasObjectFlag(genericOf(type), ts.ObjectFlags.Class);

function isPublic({ valueDeclaration, name }: ts.Symbol) {
  const modifiers = valueDeclaration ? ts.getCombinedModifierFlags(valueDeclaration) : 0;
  return (
    !name.startsWith("#") && name !== "prototype" && !(modifiers & ts.ModifierFlags.NonPublicAccessibilityModifier)
  );
}

export class Shapes {
  readonly #root: string;
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;
  readonly #ids = new Map<object, number>();

  /** `files` are relative to the checkout at `root`. */
  constructor(root: string, files: string[]) {
    const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
    this.#root = root;
    this.#program = ts.createProgram(
      files.map((file) => join(root, file)),
      options,
    );
    this.#checker = this.#program.getTypeChecker();
  }

  /** Undefined for a file that neither imports nor exports. */
  moduleAt(file: string) {
    return this.#checker.getSymbolAtLocation(this.#program.getSourceFile(join(this.#root, file))!);
  }

  fileOf(node: ts.Node) {
    return relative(this.#root, node.getSourceFile().fileName).replaceAll(sep, "/");
  }

  /** Equal for equal shapes. */
  keyOf(shape: Shape) {
    const idOf = (part: object) => this.#ids.get(part) ?? this.#ids.set(part, this.#ids.size).get(part)!;
    return [shape].flat().map(idOf).sort().join();
  }

  /** A module's path, or `path#Name` for a type that is declared with a name. */
  nameOf(shape: Shape) {
    const pathOf = (node: ts.Node) => this.fileOf(node).replace(/\.ts$/, "");
    if (!Array.isArray(shape)) return pathOf(shape.valueDeclaration!);
    if (shape.length > 1) return undefined;
    const [type] = shape;
    const symbol = type.isClassOrInterface() ? type.symbol : type.aliasTypeArguments ? undefined : type.aliasSymbol;
    const declaration = symbol?.declarations?.[0];
    return declaration && ts.isSourceFile(declaration.parent) ? `${pathOf(declaration)}#${symbol.name}` : undefined;
  }

  /** The file that declares a class, and the name under which that file exports it. */
  homeOf(instance: ts.Type) {
    const file = this.fileOf(instance.symbol.valueDeclaration!);
    const exports = this.#checker.getExportsOfModule(this.moduleAt(file)!);
    const same = (symbol: ts.Symbol) => this.#resolve(symbol).valueDeclaration === instance.symbol.valueDeclaration;
    return { file, name: exports.find(same)?.name };
  }

  stepsOf(shape: Shape) {
    const steps = new Map<string, Step>();
    const take = (name: string, symbol: ts.Symbol, type: ts.Type) => {
      if (!steps.has(name)) steps.set(name, { symbol });
      for (const [route, target] of this.#routes(type, [])) {
        const types = (steps.get(name + route)?.shape ?? []) as ts.Type[];
        steps.set(name + route, { symbol, shape: [...new Set([...types, target])] });
      }
    };
    if (Array.isArray(shape)) {
      for (const member of shape.flatMap((type) => this.#membersOf(type)))
        take(escape(member.name.replace(/^__(@\w+)@\d+$/, "$1")), member, this.#checker.getTypeOfSymbol(member));
      return steps;
    }
    for (const exported of this.#checker.getExportsOfModule(shape)) {
      const symbol = this.#resolve(exported);
      const { name } = exported;
      if (symbol.flags & ts.SymbolFlags.Type)
        take(`type:${name}`, symbol, this.#checker.getDeclaredTypeOfSymbol(symbol));
      if (!(symbol.flags & ts.SymbolFlags.Value) || this.#isTypeOnly(exported)) continue;
      if (symbol.valueDeclaration && ts.isSourceFile(symbol.valueDeclaration))
        steps.set(name, { symbol, shape: symbol });
      else take(name, symbol, this.#checker.getTypeOfSymbol(symbol));
    }
    return steps;
  }

  #resolve(symbol: ts.Symbol) {
    return symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  #isTypeOnly(symbol: ts.Symbol | undefined): boolean {
    if (!symbol || !(symbol.flags & ts.SymbolFlags.Alias)) return false;
    if (symbol.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration)) return true;
    return this.#isTypeOnly(this.#checker.getImmediateAliasedSymbol(symbol));
  }

  #membersOf(type: ts.Type) {
    return this.#checker.getPropertiesOfType(type).filter((member) => isPublic(member) && !isFromLibrary(member));
  }

  /** The object types that a value of this type is or leads to, each with the suffix that says how. */
  *#routes(type: ts.Type, within: ts.Type[]): Generator<[string, ts.Type]> {
    if (within.includes(type)) return;
    const checker = this.#checker;
    const via = (suffix: string, next: ts.Type) =>
      [...this.#routes(next, [...within, type])].map(([route, target]): [string, ts.Type] => [suffix + route, target]);
    if (type.isUnionOrIntersection()) return yield* type.types.flatMap((part) => via("", part));
    if (type.flags & ts.TypeFlags.TypeParameter) return yield* via("", type.getConstraint() ?? type);
    if (!(type.flags & ts.TypeFlags.Object)) return;
    if (checker.isTupleType(type) || (genericOf(type).isClassOrInterface() && isFromLibrary(type.symbol))) {
      // Arrays, maps and promises hold our values. The type arguments of a schema library's classes are its own business.
      const source = type.symbol?.declarations?.[0].getSourceFile();
      if (genericOf(type) === type || (source && !this.#program.isSourceFileDefaultLibrary(source))) return;
      return yield* checker.getTypeArguments(type as ts.TypeReference).flatMap((argument) => via("[]", argument));
    }
    if (this.#membersOf(type).length > 0) yield ["", type];
    for (const index of checker.getIndexInfosOfType(type)) yield* via("[]", index.type);
    for (const signature of type.getCallSignatures()) yield* via("()", signature.getReturnType());
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      // A function of ours that took a class may come to ask for less of it. A callback must still be given all of it.
      const isOurs = signature.declaration !== undefined && "body" in signature.declaration;
      for (const [place, parameter] of signature.parameters.entries()) {
        const routes = via(`(${place})`, checker.getTypeOfSymbol(parameter));
        yield* routes.filter(([route, target]) => !(isOurs && isInstance(target) && route.lastIndexOf("(") === 0));
      }
    }
  }
}
