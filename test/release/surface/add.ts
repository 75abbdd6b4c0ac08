// Adds what a checkout offers to the records, and takes nothing from them. Run it on each release:
//   node --import tsx test/release/surface/add.ts CHECKOUT
import { resolve } from "node:path";
import { listModules } from "./modules.js";
import { PARTS } from "./parts.js";
import { extendRecord } from "./record.js";

if (process.argv.length !== 3) throw new Error("give the folder of one installed checkout");
const root = resolve(process.argv[2]);
extendRecord("modules", await listModules(root));
for (const [record, list] of Object.entries(PARTS)) extendRecord(record, await list(root, "record"));
