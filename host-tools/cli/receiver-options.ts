// The flags that tell the receiver what to look for.
import type { Command } from "commander";
import * as z from "zod";
import { PPDU_FORMATS } from "../analyzer/index.js";
import type { DecodeOptions } from "../files/decode-recording.js";
import { checkSchema } from "../files/schema.js";
import { readTriggerFile } from "../files/trigger-file.js";
import { numberOption } from "./common.js";

const flagsSchema = z.object({
  format: z.enum(PPDU_FORMATS).optional(),
  bw: z.literal([1, 2, 4, 8, 16, 20, 40, 80, 160]).optional().meta({ unit: "MHz" }),
  offsetHz: z.number().optional(),
  trigger: z.string().optional(),
});

export function addReceiverOptions(command: Command): Command {
  return command
    .option("--format <format>", `look only for one of ${PPDU_FORMATS.join(", ")}`)
    .option("--bw <mhz>", "the widest PPDU to look for")
    .option("--trigger <file>", "what HE TB PPDUs hold: a Trigger frame, its parameters, or their PPDU files")
    .option("--offset-hz <hertz>", "the channel's centre, from the recording's", numberOption("--offset-hz"));
}

export function receiverFromOptions(flags: object): DecodeOptions {
  const { trigger, ...options } = checkSchema(flagsSchema, flags);
  return trigger === undefined ? options : { ...options, trigger: readTriggerFile(trigger) };
}
