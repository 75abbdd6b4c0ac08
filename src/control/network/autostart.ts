// The setting that starts the network at power-on.
import { InputError } from "../../base/errors.js";
import { splitWords } from "../console/shell.js";
import type { Setting } from "../settings.js";
import { findName, messageOf } from "../text.js";
import type { Network } from "./network.js";
import { readStart } from "./role-commands.js";
import type { Start } from "./roles.js";

/** If starting is what crashed the board, this leaves time to change the setting. */
const PAUSE_AFTER_CRASH_US = 10_000_000;

function readAutostart(text: string): Start | undefined {
  const [first = "", ...words] = splitWords(text);
  const command = findName("autostart command", first, ["off", "ap", "join"]) as "off" | "ap" | "join";
  if (command !== "off") return readStart(command, words);
  if (words.length > 0) throw new InputError("nothing may follow off in autostart");
  return undefined;
}

export const AUTOSTART: Setting = Object.freeze({
  name: "autostart",
  help: "off, or an ap or join command to run at power-on",
  initial: "off",
  choices: Object.freeze(["off"]),
  parse: (text: string) => (readAutostart(text) ? text.trim() : "off"),
});

/** It waits until the console is up and an application has added its schedulers. */
export function autostart(network: Network): void {
  const { afterCrash, clock, log, settings } = network.context;
  if (settings.get("autostart") === "off") return;
  clock.after(afterCrash ? PAUSE_AFTER_CRASH_US : 0, () => {
    const text = settings.get("autostart");
    try {
      if (readAutostart(text)?.(network)) log.write("info", `autostart: ${text}`);
    } catch (error) {
      log.write("error", `autostart failed: ${messageOf(error)}`);
    }
  });
}
