import type { TxVector } from "../../phy/index.js";

/** Sets fields in a copy of a vector. Most PPDUs repeat the one before, and then get the same copy. */
export class VectorFields {
  #base: TxVector | undefined;
  #copy: Record<string, unknown> = {};

  /** Each call must name the same fields. */
  apply<V extends TxVector>(base: V, fields: Partial<V>): V {
    let same = base === this.#base;
    for (const name in fields) same &&= this.#copy[name] === fields[name];
    if (!same) this.#copy = Object.assign({}, (this.#base = base), fields);
    return this.#copy as V;
  }
}
