// What a board offers: console commands with their keys, settings, serial messages and counters.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { BufferWriter } from "typed-binary";
import { fileFor, PACKAGE, sourcesIn } from "./modules.js";
import { add, escape, type Names, type Purpose } from "./record.js";

const load = (root: string, path: string) => import(pathToFileURL(join(root, fileFor(root, path)!)).href);

/** Lines whose last key takes one of a list, which the board gives when it refuses another value. */
const CHOICES = [
  "config frontEnd=",
  "config region=",
  "config logLevel=",
  "ap lab phy=",
  "ap lab scheduler=",
  "ap lab phy=he mu=",
  "join lab phy=he triggers=",
  "send ac=",
  "mac aggregation=",
];

export async function listConsole(root: string): Promise<Names> {
  const names: Names = new Map();
  let commands: { name: string; usage: string; complete?(args: string[], begun: string): string[] }[] = [];
  const extensions = [{ start: ({ shell }) => (commands = shell.commands) }];
  const board = await (await load(root, PACKAGE)).openBoard({ extensions });
  try {
    for (const { name, usage, complete } of commands) {
      const keys = complete?.([], "") ?? [];
      const values = keys.flatMap((key) => (key.endsWith("=") ? complete!([], key) : []));
      add(names, `console ${name}`, [
        ...keys,
        ...values.filter((value) => /=./.test(value)),
        ...(usage.match(/\b[a-z]+\b/g) ?? []),
      ]);
    }
    add(
      names,
      "settings",
      (await board.settings()).map(({ name }) => name),
    );
    // HE replies cannot be streamed at full speed.
    await board.configure({ clockDivisor: 20 });
    for (const line of CHOICES) {
      const words = line.split(" ");
      if (["send", "mac"].includes(words[0])) await board.command("standalone");
      const refusal = await board.command(`${line}unheard-of`).then(
        () => "",
        (error: Error) => error.message,
      );
      const choices = /one of (.*)/.exec(refusal)?.[1].split(", ") ?? [];
      add(
        names,
        `console ${words[0]}`,
        choices.map((choice) => words.at(-1) + escape(choice)),
      );
      await board.command("stop");
    }
  } finally {
    await board.close();
  }
  return names;
}

/** Reads as a message in which every number is 2, and so is the length of every list and text. */
const TWOS = new Proxy(
  {},
  {
    get: (_, method) =>
      method === "readSlice" ? (bytes: Uint8Array) => bytes.fill(0x61) : () => (method === "readBool" ? true : 2),
  },
);

/** The same kind and size of value, with every byte of it changed. */
function changed(value: unknown) {
  if (value instanceof Uint8Array) return value.map((byte) => byte + 1);
  return typeof value === "string" ? value.toUpperCase() : typeof value === "number" ? -3 : !value;
}

/** `name:type@first-last` for each field: the bytes of that message that change with the field. */
function layoutOf(codec) {
  const message = codec.read(TWOS);
  const write = () => {
    const bytes = new Uint8Array(codec.measure(message).size);
    codec.write(new BufferWriter(bytes.buffer, { endianness: "little" }), message);
    return bytes;
  };
  const before = write();
  const fieldsOf = (parent: Record<string, unknown>, prefix: string): string[] =>
    Object.entries(parent).flatMap(([key, value]) => {
      const isBytes = value instanceof Uint8Array;
      if (typeof value === "object" && !isBytes) return fieldsOf(value as typeof parent, `${prefix}${key}.`);
      parent[key] = changed(value);
      const places = [...write().entries()].filter(([place, byte]) => byte !== before[place]).map(([place]) => place);
      parent[key] = value;
      return `${prefix}${key}:${isBytes ? "bytes" : typeof value}@${places[0]}-${places.at(-1)}`;
    });
  return fieldsOf(message, "");
}

export async function listMessages(root: string): Promise<Names> {
  const names: Names = new Map();
  const messages = await load(root, "src/control/protocol/messages");
  const { Answer, encodePacket } = await load(root, "src/control/protocol/packet");
  for (const name in messages) {
    const { code, request, response } = messages[name];
    if (!request) continue;
    add(names, name, [`code=0x${code.toString(16)}`]);
    for (const [part, codec] of Object.entries({ request, response })) add(names, `${name} ${part}`, layoutOf(codec));
  }
  add(names, "FAILURE", layoutOf(messages.FAILURE));
  const header = encodePacket({ code: 0x11, sequence: 0x2233, session: 0x44556677 }, messages.NOTHING, {});
  add(names, "header", [Buffer.from(header).toString("hex")]);
  add(
    names,
    "Answer",
    Object.entries<number>(Answer).map(([name, code]) => `${name}=0x${code.toString(16)}`),
  );
  // Messages carry an index into each of these.
  const { TX_STATUSES } = await load(root, "hal/radio");
  const { LOG_LEVELS } = await load(root, "src/control/log");
  for (const [name, list] of Object.entries<string[]>({ START_KINDS: messages.START_KINDS, TX_STATUSES, LOG_LEVELS }))
    add(
      names,
      name,
      list.map((word, index) => `${index}=${escape(word)}`),
    );
  return names;
}

/** What `stats` prints beside the counters, and a board on its own does not reach. */
const RARE_STATS = [
  "receivedBytes",
  "waiting",
  "timedWaiting",
  "repliesSent",
  "repliesMissed",
  "decisionUs",
  "dutyCreditUs",
  "schedulerError",
];

export async function listCounters(root: string, purpose: Purpose): Promise<Names> {
  const names: Names = new Map();
  const { createSimulation, openBoard, readScenario } = await load(root, PACKAGE);
  const folder = join(root, "examples", "scenarios");
  for (const file of readdirSync(folder)) {
    const { nodes } = await createSimulation(readScenario(join(folder, file)));
    for (const { node } of nodes) add(names, "counters", Object.keys(node.mac.counters));
  }
  const board = await openBoard();
  try {
    await board.command("standalone");
    for (const ac of ["bk", "be", "vi", "vo"]) {
      await board.command(`send ac=${ac} length=50`);
      await board.wait(50);
    }
    add(
      names,
      "stats",
      (await board.command("stats")).map((line: string) => line.split(" ")[0]),
    );
  } finally {
    await board.close();
  }
  // Others appear only once they count, which takes a peer or a rare event. The check is that the source names them.
  const sources = ["src", "host-tools/sim"].flatMap((part) => sourcesIn(root, part));
  const text = sources.map((file) => readFileSync(join(root, file), "utf8")).join("\n");
  const rare = [...text.matchAll(/\bcounters\.(?!js\b)(\w+)/g)]
    .map(([, name]) => name)
    .filter((name) => !names.get("counters")!.has(name));
  add(names, "named in the source", purpose === "record" ? [...rare, ...RARE_STATS] : text.match(/\w+/g)!);
  return names;
}
