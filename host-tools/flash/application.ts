// An application that is built with `features` may ask for more than they hold. XS would find that out only on the board.
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../../src/base/errors.js";
import { listFeatures } from "./features.js";

/** Moddable's sockets and clients, which come with the feature `ip`. */
const IP_MODULE = /^embedded:(io\/socket\/(udp|tcp|listener)|network\/(dns\/resolver\/udp|(http|mqtt)\/client))$/;

const IP_PROVIDER = /\bdevice\.(network|io\.(UDP|TCP|Listener))\b/;

async function importsOf(file: string): Promise<string[]> {
  const { build } = await import("esbuild");
  const { metafile } = await build({
    entryPoints: [file],
    bundle: true,
    external: ["*"],
    format: "esm",
    write: false,
    metafile: true,
    logLevel: "silent",
  }).catch((error: Error) => {
    throw new InputError(error.message.split("\n")[1] ?? error.message);
  });
  return Object.values(metafile.inputs).flatMap(({ imports }) => imports.map(({ path }) => path.replace(/\.js$/, "")));
}

/** The makefile has a rule for each module, from its JavaScript, which must have been transpiled. */
export async function checkApplication(makefile: string, manifest: string): Promise<void> {
  const rules = readFileSync(makefile, "utf8").matchAll(/^\$\(MODULES_DIR\)\/(\S+)\.xsb: (\S+)/gm);
  const sources = new Map(Array.from(rules, ([, name, source]) => [name, source]));
  if (sources.has("phyxs/compat/index")) {
    throw new InputError(
      `${manifest} includes phyxs's manifest.json, which carries every module; remove that include, or --features`,
    );
  }
  for (const [name, source] of sources) {
    const file = source.replace("$(TMP_DIR)", dirname(makefile));
    const text = name.startsWith("phyxs/") ? "" : readFileSync(file, "utf8");
    // The SDK's own modules use syntax that only XS reads, and import nothing of ours.
    if (!text.includes("phyxs/")) continue;
    const provider = IP_PROVIDER.exec(text)?.[0];
    if (provider && !sources.has("~.embedded/io/socket/udp")) {
      throw new InputError(`${name} uses ${provider}, which this image leaves out; add ip to --features`);
    }
    const missing = (await importsOf(file)).find(
      // mcconfig writes "embedded:io" as "~.embedded/io".
      (each) => (each.startsWith("phyxs/") || IP_MODULE.test(each)) && !sources.has(each.replace(/^(\w+):/, "~.$1/")),
    );
    if (!missing) continue;
    const feature = IP_MODULE.test(missing)
      ? "ip"
      : listFeatures().find(({ modules }) => modules.includes(missing))?.name;
    const advice = feature ? `add ${feature} to --features` : "only a build without --features can have it";
    throw new InputError(`${name} imports ${missing}, which this image leaves out; ${advice}`);
  }
}
