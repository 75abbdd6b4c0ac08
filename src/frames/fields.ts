// Frames are described by tables of fields in the order sent, least significant bit first (802.11-2020, 9.2.2).
import { InputError } from "../base/errors.js";

/** A run of bytes that starts on a byte boundary. A count of 0 takes all that remain. */
interface Octets {
  readonly octets: number;
}
/** A nested table. */
interface Group {
  readonly group: Layout;
}
/** One bit that says whether the named optional group follows. It is derived on writing and not reported on reading. */
interface Presence {
  readonly announces: string;
}
interface Optional {
  readonly optional: Layout;
}

/** Field names, each with its width in bits (1 to 32) or one of the forms above. 32-bit values are read as signed. */
export interface Layout {
  readonly [name: string]: number | Octets | Group | Presence | Optional;
}

/** What reading a table gives. */
export type Fields<L> = {
  -readonly [K in keyof L as L[K] extends Presence | Optional ? never : K]: L[K] extends number
    ? number
    : L[K] extends Group
      ? Fields<L[K]["group"]>
      : Uint8Array;
} & {
  -readonly [K in keyof L as L[K] extends Optional ? K : never]?: L[K] extends Optional
    ? Fields<L[K]["optional"]>
    : never;
};

/** What writing a table takes. A field that is left out is zero; a flag may be a boolean. */
export type Values<L> = {
  readonly [K in keyof L as L[K] extends Presence ? never : K]?: L[K] extends number
    ? number | boolean
    : L[K] extends Group
      ? Values<L[K]["group"]>
      : L[K] extends Optional
        ? Values<L[K]["optional"]>
        : Uint8Array;
};

export const ADDRESS_FIELD = { octets: 6 };
export const REMAINING_BYTES = { octets: 0 };

/** Reads past the end give zeros and clear `ok`, so a parser checks the length once, when it has finished. */
export class Reader {
  ok = true;
  readonly #bytes: Uint8Array;
  readonly #endBit: number;
  #bit: number;

  constructor(bytes: Uint8Array, offset = 0) {
    this.#bytes = bytes;
    this.#endBit = bytes.length << 3;
    this.#bit = offset << 3;
  }

  get remainingBytes(): number {
    return (this.#endBit - this.#bit) >> 3;
  }

  bits(width: number): number {
    const start = this.#bit;
    if (start + width > this.#endBit) return this.#overrun();
    this.#bit = start + width;
    const bytes = this.#bytes;
    let index = start >> 3;
    let value = bytes[index] >> (start & 7);
    for (let have = 8 - (start & 7); have < width; have += 8) value |= bytes[++index] << have;
    return width === 32 ? value : value & ~(-1 << width);
  }

  /** A view, not a copy. */
  octets(count: number): Uint8Array {
    const start = this.#bit >> 3;
    if (count > this.remainingBytes) this.#overrun();
    else this.#bit += count << 3;
    return this.#bytes.subarray(start, start + count);
  }

  rest(): Uint8Array {
    return this.octets(this.remainingBytes);
  }

  fields<L extends Layout>(layout: L): Fields<L> {
    const values: Record<string, unknown> = {};
    for (const name in layout) {
      const field: Layout[string] = layout[name];
      if (typeof field === "number") values[name] = this.bits(field);
      else if ("octets" in field) values[name] = this.octets(field.octets || this.remainingBytes);
      else if ("group" in field) values[name] = this.fields(field.group);
      else if ("optional" in field) {
        if (values[name]) values[name] = this.fields(field.optional);
      } else if (this.bits(1)) values[field.announces] = true;
    }
    return values as Fields<L>;
  }

  /** Repeats `read` until the bytes are used up. */
  list<T>(read: () => T): T[] {
    const items: T[] = [];
    while (this.remainingBytes > 0) items.push(read());
    return items;
  }

  /** `value`, unless a read ran past the end. */
  checked<T>(value: T): T | undefined {
    return this.ok ? value : undefined;
  }

  #overrun(): number {
    this.ok = false;
    this.#bit = this.#endBit;
    return 0;
  }
}

export class Writer {
  #bytes: Uint8Array;
  #bit = 0;

  /** The buffer grows when `expectedBytes` proves too few. */
  constructor(expectedBytes = 32) {
    this.#bytes = new Uint8Array(expectedBytes);
  }

  bits(width: number, value: number, name = "A field"): this {
    if (width < 32 && (value !== (value | 0) || value >> width !== 0))
      throw new InputError(`${name} is ${value}; it must be a whole number from 0 to ${~(-1 << width)}`);
    const start = this.#bit;
    const bytes = this.#advance(width);
    let index = start >> 3;
    bytes[index] |= value << (start & 7);
    for (let done = 8 - (start & 7); done < width; done += 8) bytes[++index] = value >> done;
    if (width === 32 && start & 7) bytes[index] &= ~(-1 << (start & 7));
    return this;
  }

  octets(source: Uint8Array): this {
    const start = this.#bit >> 3;
    this.#advance(source.length << 3).set(source, start);
    return this;
  }

  fields<L extends Layout>(layout: L, values: Values<L>): this {
    const given = values as Record<string, unknown>;
    for (const name in layout) {
      const field: Layout[string] = layout[name];
      const value = given[name];
      if (typeof field === "number") this.bits(field, +((value as number | undefined) ?? 0), name);
      else if ("octets" in field) this.#sizedOctets(name, field.octets, value as Uint8Array | undefined);
      else if ("group" in field) this.fields(field.group, value ?? {});
      else if ("announces" in field) this.bits(1, given[field.announces] ? 1 : 0);
      else if (value) this.fields(field.optional, value);
    }
    return this;
  }

  /** What was written, padded with zeros to a whole byte. */
  finish(): Uint8Array {
    const length = (this.#bit + 7) >> 3;
    return length === this.#bytes.length ? this.#bytes : this.#bytes.slice(0, length);
  }

  #sizedOctets(name: string, count: number, value: Uint8Array | undefined): void {
    if (!value) this.#advance(count << 3);
    else if (count === 0 || value.length === count) this.octets(value);
    else throw new InputError(`${name} has ${value.length} bytes; it must have ${count}`);
  }

  #advance(bits: number): Uint8Array {
    this.#bit += bits;
    const needed = (this.#bit + 7) >> 3;
    if (needed > this.#bytes.length) {
      const larger = new Uint8Array(needed + (needed >> 1));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}
