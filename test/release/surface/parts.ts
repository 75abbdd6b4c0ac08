// The records beside that of the modules, each with what lists it from a checkout.
import { ROOT } from "../../support/needs.js";
import { listConsole, listCounters, listMessages } from "./board.js";
import { listBenchOutput, listFlags, listOutputs } from "./commands.js";
import { assertNoneMissing, missingFrom, readRecord, type Names, type Purpose } from "./record.js";
import { listSchemas } from "./schemas.js";

export const PARTS = {
  flags: listFlags,
  json: listOutputs,
  "bench-json": listBenchOutput,
  schemas: listSchemas,
  console: listConsole,
  messages: listMessages,
  counters: listCounters,
} satisfies Record<string, (root: string, purpose: Purpose) => Names | Promise<Names>>;

/** The body of a test that this checkout has all that a record names. */
export const holds = (record: keyof typeof PARTS) => async () =>
  assertNoneMissing(missingFrom(await PARTS[record](ROOT, "check"), readRecord(record)));
