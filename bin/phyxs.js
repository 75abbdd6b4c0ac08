#!/usr/bin/env node
// Runs the compiled command line. In a checkout whose sources have changed, it compiles them first.
import { ensureCompiled } from "./ensure-compiled.js";

await ensureCompiled();
await import(process.argv[2] === "airtime" ? "../dist/cli/airtime.js" : "../dist/cli/all.js");
