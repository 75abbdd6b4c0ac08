// Wireshark's interface for outside capture programs (its manual page extcap(4)).
import { chmodSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { writeWholeFile } from "../files/output.js";
import { outputOf } from "../flash/tools.js";
import { packagePath } from "../paths.js";
import { LINK_TYPE } from "./reader.js";

export const EXTCAP_INTERFACE = "phyxs";

const sentence = (kind: string, parts: Readonly<Record<string, string | number>>): string =>
  `${kind} ${Object.entries(parts)
    .map(([name, value]) => `{${name}=${value}}`)
    .join("")}`;

export function extcapInterfaces(version: string): string[] {
  return [
    sentence("extcap", { version }),
    sentence("interface", { value: EXTCAP_INTERFACE, display: "phyxs board (802.11ah, 802.11ax)" }),
  ];
}

export function extcapLinkTypes(): string[] {
  return [sentence("dlt", { number: LINK_TYPE.radiotap, name: "IEEE802_11_RADIO", display: "802.11 with radiotap" })];
}

/** The controls of Wireshark's dialog. Each becomes the flag that it names. */
export function extcapOptions(): string[] {
  const controls: [call: string, display: string, type: string, tooltip: string, choices?: string[]][] = [
    ["--port", "Serial port", "string", "As phyxs ports lists it; empty for the virtual board"],
    ["--format", "PHY", "selector", "Chooses the band", ["s1g", "he-su"]],
    ["--bw", "Bandwidth in MHz", "string", "Empty for 1 in S1G and 20 in HE"],
    ["--frequency", "Frequency", "string", "Such as 902.5M; empty for the setting on the board"],
    ["--hear", "File to hear", "fileselect", "A capture that the virtual board receives"],
  ];
  return controls.flatMap(([call, display, type, tooltip, choices = []], number) => [
    sentence("arg", { number, call, display, type, tooltip }),
    ...choices.map((value, i) =>
      sentence("value", { arg: number, value, display: value.split("-")[0].toUpperCase(), default: String(i === 0) }),
    ),
  ]);
}

/** Wireshark names the folder from 4.2 on; before that it was under the personal configuration. */
function personalExtcapFolder(): string {
  // Without tshark on the path, a current Wireshark is the best guess.
  const folders = outputOf("tshark", ["-G", "folders"], process.env);
  const named = (name: string): string | undefined => new RegExp(`^${name}:\\s*(.+?)\\r?$`, "m").exec(folders)?.[1];
  const configuration = named("Personal configuration");
  const usual = process.env.APPDATA
    ? join(process.env.APPDATA, "Wireshark")
    : join(homedir(), ".local", "lib", "wireshark");
  return named("Personal Extcap path") ?? join(configuration ?? usual, "extcap");
}

/** A script that runs `words` as they are, with its own arguments after them. */
export function launcherScript(words: readonly string[], windows: boolean): string {
  return windows
    ? `@echo off\r\n${words.map((word) => `"${word.replaceAll("%", "%%")}"`).join(" ")} %*\r\n`
    : `#!/bin/sh\nexec ${words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ")} "$@"\n`;
}

/** Writes the launcher that Wireshark runs, and returns its path. */
export function installExtcap(folder = personalExtcapFolder()): string {
  const words = [process.execPath, packagePath("bin", "phyxs.js"), "capture"];
  const windows = process.platform === "win32";
  const path = join(folder, windows ? "phyxs.bat" : "phyxs");
  writeWholeFile(path, launcherScript(words, windows));
  chmodSync(path, 0o755);
  return path;
}
