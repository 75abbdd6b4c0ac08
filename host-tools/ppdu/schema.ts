// The PPDU file: the formats' schemas as one.
import * as z from "zod";
import { InputError } from "../../src/base/errors.js";
import { checkSchema, isRecord } from "../files/schema.js";
import { draftHe, heSchemas } from "./he.js";
import type { Draft } from "./keys.js";
import { draftNonHt, nonHtSchema } from "./non-ht.js";
import { draftS1g, s1gSchema } from "./s1g.js";

export const FORMAT_SCHEMAS = [s1gSchema, ...heSchemas, nonHtSchema] as const;

export const ppduSchema = z.discriminatedUnion("format", FORMAT_SCHEMAS).meta({ title: "phyxs PPDU" });

/** A PPDU as a file, the flags or a caller of the library describe it. */
export type PpduSpec = z.output<typeof ppduSchema>;

/** Checks untyped data. `source` names it in errors. */
export function checkPpduSpec(data: unknown, source?: string): PpduSpec {
  if (isRecord(data)) {
    // A key of another format is no typing error, so a suggestion would mislead.
    const { format } = checkSchema(
      z.looseObject({ format: z.enum(FORMAT_SCHEMAS.map(({ shape }) => shape.format.value)) }),
      data,
      source,
    );
    for (const key of Object.keys(data).filter((each) => data[each] !== undefined && data[each] !== null)) {
      const formats = FORMAT_SCHEMAS.filter(({ shape }) => Object.hasOwn(shape, key)).map(
        ({ shape }) => shape.format.value,
      );
      if (formats.length === 0 || formats.includes(format)) continue;
      throw new InputError(
        `${source ? `${source}: ` : ""}${key} does not apply to ${format}, only to ${formats.join(", ")}`,
      );
    }
  }
  return checkSchema(ppduSchema, data, source);
}

export function draftPpdu(spec: PpduSpec): Draft {
  if (spec.format === "s1g") return draftS1g(spec);
  return spec.format === "non-ht" ? draftNonHt(spec) : draftHe(spec);
}
