// Runs a Moddable application's sources in Node, with a modelled machine in place of the chip.
import { build, type Plugin } from "esbuild";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Bench } from "../../host-tools/board/simulated/bench.js";
import { openSimulatedRadio, simulatedIo } from "../../host-tools/board/simulated/firmware.js";
import { Board, kernel } from "../../host-tools/index.js";
import { scratchFolder } from "../support/cli.js";
import { ROOT } from "../support/needs.js";
import { fileFor, loadAliases } from "./surface/modules.js";

const BOARD_MODULE = "phyxs/boards/common/index.js";
const BOARD_STAND_IN = `
export { startFirmware } from "phyxs/src/main.js";
export const openBoard = () => globalThis.modelledBoard;
`;

/** Resolves modules as the manifests do. The firmware stays outside the bundle, so each class exists once. */
const modulesOf = (folder: string): Plugin => ({
  name: "manifest",
  setup(bundler) {
    bundler.onResolve({ filter: /^[a-z]/ }, ({ path, kind }) => {
      if (kind === "entry-point") return undefined;
      if (path === BOARD_MODULE) return { path, namespace: "board" };
      if (!path.startsWith("phyxs/")) return { path: join(folder, `${path}.ts`) };
      const file = fileFor(ROOT, path.replace(/^phyxs\/|\.js$/g, ""));
      return file ? { path: pathToFileURL(join(ROOT, file)).href, external: true } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: "board" }, () => ({ contents: BOARD_STAND_IN }));
  },
});

export async function runInNode(folder: string): Promise<Board> {
  const outfile = join(scratchFolder(), "main.mjs");
  await build({
    entryPoints: [join(folder, "main.ts")],
    bundle: true,
    format: "esm",
    outfile,
    plugins: [modulesOf(folder)],
  });
  await loadAliases(ROOT);
  const transport = await new Bench().add("virtual");
  const { machine } = transport.hardware;
  const io = simulatedIo(machine);
  let onSerial: (() => void) | undefined;
  let started = false;
  transport.engine.dispatch = async (event) => {
    if (event.kind === "serial") return onSerial?.();
    if (event.kind !== "boot") return io.deliver(event);
    // Node runs a module once, so nothing would answer after a restart.
    if (started) throw new Error("the application restarted the board, as an exception does");
    started = true;
    const modelledBoard = {
      boardName: event.boardName,
      clock: io.clock,
      serial: {
        listen: (listener: () => void) => (onSerial = listener),
        read: () => machine.serialRead(),
        write: (bytes: Uint8Array) => machine.serialWrite(bytes),
      },
      storage: {
        read: (key: string) => machine.storageRead(key),
        write: (key: string, bytes: Uint8Array) => machine.storageWrite(key, bytes),
      },
      system: {
        resetCause: event.resetCause,
        serialNumber: event.boardName,
        restart: () => machine.restart(),
        feedWatchdog: (timeoutMs: number) => machine.feedWatchdog(timeoutMs),
        memory: () => undefined,
      },
      kernel: kernel.twin,
      frontEnds: { bridge: () => openSimulatedRadio("bridge", machine, io, event.spiHz) },
    };
    Object.assign(globalThis, { modelledBoard });
    await import(pathToFileURL(outfile).href);
  };
  return Board.connect(async () => transport);
}
