/** From most to least urgent; the index is the level's code in the serial protocol. */
export const LOG_LEVELS = Object.freeze(["error", "warn", "info", "debug"] as const);

export type LogLevel = (typeof LOG_LEVELS)[number];

export interface LogEntry {
  readonly uptimeMs: number;
  readonly level: number;
  readonly text: string;
}

const CAPACITY = 48;
const MAX_TEXT_CHARACTERS = 160;

export function formatLogEntry({ uptimeMs, level, text }: LogEntry): string {
  const seconds = `${(uptimeMs / 1000) | 0}.${String(1000 + (uptimeMs % 1000)).slice(1)}`;
  return `${seconds.padStart(9)} ${(LOG_LEVELS[level] ?? "debug").padEnd(5)} ${text}`;
}

/** The newest lines, in a ring. They are numbered, so a reader knows how many it has lost. */
export class Log {
  /** Whether debug lines are kept. Look before building one for every frame. */
  debugging = false;
  onEntry: ((entry: LogEntry) => void) | undefined;
  readonly #uptimeMs: () => number;
  readonly #ring: LogEntry[] = [];
  #threshold = LOG_LEVELS.indexOf("info");
  #count = 0;
  #follower: ((entry: LogEntry) => void) | undefined;

  constructor(uptimeMs: () => number) {
    this.#uptimeMs = uptimeMs;
  }

  setLevel(level: LogLevel): void {
    this.#threshold = LOG_LEVELS.indexOf(level);
    this.debugging = level === "debug";
  }

  wants(level: LogLevel): boolean {
    return LOG_LEVELS.indexOf(level) <= this.#threshold;
  }

  write(level: LogLevel, text: string): void {
    if (!this.wants(level)) return;
    const entry = {
      uptimeMs: this.#uptimeMs(),
      level: LOG_LEVELS.indexOf(level),
      text: text.slice(0, MAX_TEXT_CHARACTERS),
    };
    this.#ring[this.#count++ % CAPACITY] = entry;
    this.onEntry?.(entry);
    this.#follower?.(entry);
  }

  /** A host that runs the firmware itself hears the entries that are held, and each new one. */
  follow(follower: (entry: LogEntry) => void): void {
    for (const entry of this.read(0).entries) follower(entry);
    this.#follower = follower;
  }

  /** Up to `limit` of the entries that are still held, from number `from` on. */
  read(from: number, limit = CAPACITY): { first: number; entries: LogEntry[] } {
    const first = Math.min(this.#count, Math.max(from, this.#count - CAPACITY, 0));
    const length = Math.min(limit, this.#count - first);
    return { first, entries: Array.from({ length }, (_, index) => this.#ring[(first + index) % CAPACITY]) };
  }
}
