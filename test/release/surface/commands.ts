// The command line as a user meets it: the flags in each command's help, and the keys of its JSON.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { scratchFolder } from "../../support/cli.js";
import { add, addKeys, escape, type Names, type Purpose } from "./record.js";

/** Runs a checkout's commands in a folder of their own. A check that fails still gives its output. */
function commandLine(root: string) {
  const cwd = scratchFolder();
  const env = { ...process.env, PHYXS_STATE: join(cwd, "state") };
  return (...args: string[]) => {
    const options = { cwd, env, encoding: "utf8", input: "", maxBuffer: 1 << 26 } as const;
    const { status, stdout, stderr } = spawnSync(process.execPath, [join(root, "bin/phyxs.js"), ...args], options);
    if (status !== 0 && !stdout) console.error(`phyxs ${args.join(" ")}: ${stderr}`);
    return stdout;
  };
}

/** The term and the description of each command, argument or option in a help text. */
const entriesOf = (help: string) =>
  help
    .replace(/\n {4,}/g, " ")
    .split("\n")
    .filter((line) => /^ {2}\S/.test(line))
    .map((line) => line.trim().split(/ {2,}/) as [term: string, description?: string]);

const LIST = /(?:: |(?:some|one) of |^(?=[^ ]+, [^ ]+, ))((?:[\w.+-]+, )+[\w.+-]+)(?=$|[,)]| \()/;

/** Only a plain list is recorded. Any mention satisfies the check, so that a description may be reworded. */
function choicesIn(description: string, purpose: Purpose) {
  const text = description.replaceAll('"', "").replace(/, default: .*/, ")");
  return purpose === "record" ? (LIST.exec(text)?.[1].split(", ") ?? []) : text.split(/[ ,;:()]+/);
}

export function listFlags(root: string, purpose: Purpose): Names {
  const phyxs = commandLine(root);
  const names: Names = new Map();
  const visit = (...command: string[]) => {
    const owner = ["phyxs", ...command].join(" ");
    const help = phyxs(...command, "--help");
    const [options, commands = ""] = help.split(/^Commands:$/m);
    for (const [term, description = ""] of entriesOf(options).filter(([term]) => !term.startsWith("phyxs"))) {
      const flags = term.match(/(?<![\w<[-])--?\w[\w-]*/g) ?? [];
      const value = term.includes(" <") ? "=" : "";
      add(
        names,
        owner,
        flags.map((flag) => flag + value),
      );
      const prefix = flags.at(-1) ?? "argument";
      add(
        names,
        owner,
        choicesIn(description, purpose).map((choice) => `${prefix}=${escape(choice)}`),
      );
    }
    for (const [term] of entriesOf(commands)) {
      const [name] = term.split(/[ |]/);
      add(names, owner, [name]);
      if (name !== "help") visit(...command, name);
    }
  };
  visit();
  // Its help does not list them.
  for (const format of ["ppdu", "scenario", "settings"])
    if (phyxs("schema", format)) add(names, "phyxs schema", [`argument=${format}`]);
  return names;
}

function listJson(root: string, runs: string[]): Names {
  const phyxs = commandLine(root);
  const names: Names = new Map();
  for (const run of runs) {
    const args = run.split(" ").map((word) => (word.startsWith("examples/") ? join(root, word) : word));
    const lines = phyxs(...args, "--json")
      .split("\n")
      .filter(Boolean);
    const owner = run.includes("--sweep") ? "sim --sweep" : args[0];
    for (const line of lines) addKeys(names, owner, JSON.parse(line));
  }
  return names;
}

/** In order, since some read what others wrote. `ports` needs a serial port; the modules' record has its `PortInfo`. */
export const listOutputs = (root: string) =>
  listJson(root, [
    "airtime --format s1g --bw 1 --length 100",
    "airtime --format he-su --bw 20 --length 100",
    "channels --region EU",
    "tx --format s1g --bw 2 --mcs 3 --text hello --count 2 --out s1g",
    "tx --format he-su --bw 20 --mcs 7 --length 100 --out he",
    "decode s1g --pcap frames.pcap",
    "decode he",
    "measure s1g",
    "measure he",
    "inject frames.pcap --out injected",
    "capture --bw 2 --hear frames.pcap",
    "config",
    "log",
    "doctor",
    "hil --only version",
    "per --format s1g --packets 10 --length 30 --tests sensitivity,maximum-input",
    "sim examples/scenarios/s1g-slots.json --set seconds=1",
    "sim examples/scenarios/he-mu-mixed.json --set seconds=0.1",
    "sim examples/scenarios/he-saturation.json --set seconds=0.05 --sweep stations.count=1,2 --jobs 1",
  ]);

/** The parts `image` and `mac` need an image. */
export const listBenchOutput = (root: string) => listJson(root, ["bench --only kernel,script,host,decode,sim"]);
