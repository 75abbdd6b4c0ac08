// Hosts of a test's own: network namespaces with nothing in them but loopback and what the test adds. Each lives in a
// process of ours and has no name, so nothing is left behind however the test ends.
import { spawn, spawnSync, type ChildProcessWithoutNullStreams } from "node:child_process";
import { once } from "node:events";
import { accessSync, constants } from "node:fs";
import { join } from "node:path";
import type { Run } from "./cli.js";
import { ROOT, tool, type Need } from "./needs.js";

/** A bound on every wait, far beyond what a loaded machine needs. */
const PATIENCE_MS = 120_000;

function mayMakeTaps(): boolean {
  try {
    accessSync("/dev/net/tun", constants.R_OK | constants.W_OK);
  } catch {
    return false;
  }
  return tool("ip").met && spawnSync("unshare", ["--net", "nsenter", "--version"]).status === 0;
}

export const netns: Need = { name: "root on Linux, with /dev/net/tun, unshare, nsenter and ip", met: mayMakeTaps() };

export const PHYXS = [process.execPath, join(ROOT, "bin/phyxs.js")];

const running = new Set<Program>();
process.on("exit", () => running.forEach(({ child }) => child.kill("SIGKILL")));

/** Ends every program and namespace that this file has started. */
export async function stopAll(): Promise<void> {
  for (const program of [...running].reverse()) await program.stop();
}

/** A program that runs beside the test. */
export class Program implements Run {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Run>;
  status: number | null = null;
  stdout = "";
  stderr = "";
  /** Both streams, from the end of the last match. */
  #unread = "";
  #changed = () => {};

  constructor([command, ...args]: string[], env: NodeJS.ProcessEnv = {}) {
    this.child = spawn(command, args, { env: { ...process.env, ...env } });
    running.add(this);
    for (const name of ["stdout", "stderr"] as const) {
      this.child[name].on("data", (chunk) => ((this[name] += chunk), (this.#unread += chunk), this.#changed()));
    }
    this.child.stdin.on("error", () => {});
    this.ended = once(this.child, "close").then(([status]) => {
      running.delete(this);
      this.status = status;
      this.#changed();
      return this;
    });
  }

  /** Waits for output, on either stream, that comes after the last match. */
  async expect(pattern: RegExp, patienceMs = PATIENCE_MS): Promise<RegExpExecArray> {
    let late = false;
    const timer = setTimeout(() => ((late = true), this.#changed()), patienceMs);
    try {
      for (;;) {
        const match = pattern.exec(this.#unread);
        if (match) return ((this.#unread = this.#unread.slice(match.index + match[0].length)), match);
        if (late || !running.has(this)) throw this.#failure(`never printed ${pattern}`);
        await new Promise<void>((resolve) => (this.#changed = resolve));
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** Waits for it to end by itself. */
  async wait(patienceMs = PATIENCE_MS): Promise<Run> {
    const timer = setTimeout(() => this.child.kill("SIGKILL"), patienceMs);
    await this.ended.finally(() => clearTimeout(timer));
    return this;
  }

  /** Returns its standard output, and throws unless it ends with status 0. */
  async output(): Promise<string> {
    if ((await this.wait()).status !== 0) throw this.#failure(`ended with status ${this.status}`);
    return this.stdout;
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<Run> {
    this.child.kill(signal);
    return this.wait(10_000);
  }

  #failure(what: string): Error {
    return new Error(`${this.child.spawnargs.join(" ")} ${what}:\n${this.stdout}${this.stderr}`);
  }
}

export class Namespace {
  /** Names the namespace to `ip link set ... netns`. */
  readonly pid: number;

  private constructor(pid: number) {
    this.pid = pid;
  }

  static async create(): Promise<Namespace> {
    const holder = new Program(["unshare", "--net", "sh", "-c", "ip link set lo up && echo made && exec cat"]);
    await holder.expect(/made/);
    return new Namespace(holder.child.pid as number);
  }

  start(command: string[], env?: NodeJS.ProcessEnv): Program {
    return new Program(["nsenter", `--net=/proc/${this.pid}/ns/net`, ...command], env);
  }

  /** Runs lines in bash, up to the first that fails, and returns their standard output. */
  sh(lines: string): Promise<string> {
    return this.start(["bash", "-e", "-o", "pipefail", "-c", lines]).output();
  }

  /** Starts `phyxs tap --json --name NAME` with these flags, and waits until the interface is there. */
  async tap(name: string, flags: string[]): Promise<Program> {
    const tap = this.start([...PHYXS, "tap", "--json", "--name", name, ...flags]);
    await tap.expect(/"event":"ready"/);
    return tap;
  }
}
