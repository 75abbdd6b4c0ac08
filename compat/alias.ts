/** Gives a class the members `old`, each of which reads and writes the member that it names. */
export function alias<T>({ prototype }: { prototype: T }, old: { [Name in keyof T]?: keyof T }): void {
  for (const [name, present] of Object.entries(old) as [string, keyof T][]) {
    const method = prototype[present] as unknown;
    Object.defineProperty(
      prototype,
      name,
      typeof method === "function"
        ? { value: method, writable: true }
        : {
            get(this: T): unknown {
              return this[present];
            },
            set(this: T, value: T[keyof T]): void {
              this[present] = value;
            },
          },
    );
  }
}
