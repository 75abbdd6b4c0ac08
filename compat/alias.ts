// The ways in which a class is given a member that it once had.
interface Class<T> {
  readonly prototype: T;
}

export function accessor<T, Name extends keyof T>(
  { prototype }: Class<T>,
  name: Name,
  get: (self: T) => T[Name],
  set?: (self: T, value: T[Name]) => void,
): void {
  Object.defineProperty(prototype, name, {
    get(this: T) {
      return get(this);
    },
    set(this: T, value: T[Name]) {
      if (set) set(this, value);
      else Object.defineProperty(this, name, { value, writable: true });
    },
  });
}

/** Each of the members `old` reads and writes the member that it names. */
export function alias<T>(type: Class<T>, old: { [Name in keyof T]?: keyof T }): void {
  for (const [name, present] of Object.entries(old) as [keyof T, keyof T][]) {
    accessor(
      type,
      name,
      (self) => self[present],
      (self, value) => (self[present] = value),
    );
  }
}

/** A member that each instance makes when it is first read. */
export function lazy<T, Name extends keyof T>(type: Class<T>, name: Name, make: (self: T) => T[Name]): void {
  accessor(type, name, (self) => (self[name] = make(self)));
}

export function methods<T>({ prototype }: Class<T>, added: Partial<T> & ThisType<T>): void {
  for (const [name, value] of Object.entries(added)) Object.defineProperty(prototype, name, { value, writable: true });
}
