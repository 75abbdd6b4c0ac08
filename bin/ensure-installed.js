// Lets the scripts of package.json work on a fresh clone. With --dev it also installs the development tools, which takes
// longer since XS is compiled. Progress goes to standard error, away from results.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
const dev = process.argv.includes("--dev");
const { dependencies, devDependencies } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));
// npm writes .package-lock.json once the packages are in place.
const needed = [".package-lock.json", ...Object.keys({ ...dependencies, ...(dev && devDependencies) })];

if (!needed.every((name) => existsSync(new URL(`node_modules/${name}`, root)))) {
  const args = ["ci", dev ? "--include=dev" : "--omit=dev"];
  console.error(
    `Installing dependencies first (npm ${args.join(" ")}).${dev ? " This takes a few minutes, once." : ""}`,
  );
  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ["npm"];
  const result = spawnSync(npm[0], [...npm.slice(1), ...args], { cwd: root, stdio: ["ignore", 2, 2] });
  process.exit(result.status ?? 1);
}
