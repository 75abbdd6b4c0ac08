// npm runs this after it has installed a checkout's dependencies, before it packs one, and for each `npx phyxs` in one.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { ensureCompiled } from "../bin/ensure-compiled.js";

const TSC = "node_modules/typescript/bin/tsc";

await ensureCompiled();
// Only programs that import the package need its declarations, and `npm start` does not install their types.
if (process.env.npm_command !== "exec" && existsSync("node_modules/@types/which")) {
  execFileSync(process.execPath, [TSC, "--emitDeclarationOnly"], { stdio: ["ignore", 2, 2] });
}
