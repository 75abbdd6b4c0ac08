// The keys of the JSON Schemas, and the values that they list.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { add, escape, type Names } from "./record.js";

interface Schema {
  $ref?: string;
  properties?: Record<string, Schema>;
  items?: Schema;
  prefixItems?: Schema[];
  additionalProperties?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  enum?: unknown[];
  const?: unknown;
}

export function listSchemas(root: string): Names {
  const names: Names = new Map();
  for (const file of readdirSync(join(root, "schemas"))) {
    const whole = JSON.parse(readFileSync(join(root, "schemas", file), "utf8"));
    const visit = (owner: string, key: string, schema: Schema) => {
      const values = schema.enum ?? ("const" in schema ? [schema.const] : []);
      if (values.length > 0)
        add(
          names,
          owner,
          values.map((value) => `${key}=${escape(String(value))}`),
        );
      const referred = schema.$ref
        ?.split("/")
        .slice(1)
        .reduce((part, name) => part[name], whole);
      for (const part of [referred, schema.anyOf, schema.oneOf, schema.allOf].flat()) if (part) visit(owner, key, part);
      for (const part of [schema.items, schema.prefixItems, schema.additionalProperties].flat())
        if (typeof part === "object") visit(owner, `${key}[]`, part);
      for (const [name, property] of Object.entries(schema.properties ?? {})) {
        const inner = key ? `${owner}.${key}` : owner;
        add(names, inner, [escape(name)]);
        visit(inner, escape(name), property);
      }
    };
    visit(file.replace(".schema.json", ""), "", whole);
  }
  return names;
}
