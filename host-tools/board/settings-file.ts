// Settings as a file that people can read, keep and carry to another board.
import * as z from "zod";
import { InputError } from "../../src/base/errors.js";
import { SETTINGS_VERSION } from "../../src/control/settings-store.js";
import { readJsonFile } from "../files/json.js";
import { checkSchema } from "../files/schema.js";
import type { Board } from "./board.js";

export const settingsFileSchema = z.strictObject({
  $schema: z.string().optional(),
  version: z.int().min(1).default(SETTINGS_VERSION).describe("of this format"),
  settings: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean()]))
    .describe("as `phyxs config` names them"),
});

export type SettingsFile = z.output<typeof settingsFileSchema>;

/** A value as JSON shows it best: a number where it is one. */
export function settingValue(text: string): string | number {
  return String(Number(text)) === text ? Number(text) : text;
}

export async function exportSettings(board: Board): Promise<SettingsFile> {
  const settings = (await board.settings()).map(({ name, value }) => [name, settingValue(value)]);
  return { version: SETTINGS_VERSION, settings: Object.fromEntries(settings) as SettingsFile["settings"] };
}

export function readSettingsFile(path: string): SettingsFile {
  const file = checkSchema(settingsFileSchema, readJsonFile(path), path);
  if (file.version <= SETTINGS_VERSION) return file;
  throw new InputError(`${path} has version ${file.version}; this phyxs reads up to ${SETTINGS_VERSION}`);
}

/** Afterwards the board is as the file says: settings that it leaves out return to their initial values. */
export function importSettings(board: Board, file: SettingsFile): Promise<void> {
  return board.configure(file.settings, true);
}
