// Every command in a checkout starts here, so this file only compares the times that the last build recorded.
const { existsSync, readFileSync, statSync } = process.getBuiltinModule("fs");

const ROOT = process.getBuiltinModule("url").fileURLToPath(new URL("..", import.meta.url));
export const STAMP = `${ROOT}dist/.sources.json`;

export const changedMs = (path) => statSync(ROOT + path, { throwIfNoEntry: false })?.mtimeMs;

const isCurrent = () =>
  existsSync(STAMP) && JSON.parse(readFileSync(STAMP, "utf8")).every(([path, ms]) => changedMs(path) === ms);

export async function ensureCompiled() {
  const isCheckout = existsSync(`${ROOT}tools/build.js`);
  if (isCheckout && !isCurrent()) await (await import("../tools/build.js")).compile();
}
