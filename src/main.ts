// The firmware, whole. Every board, real or modelled, starts here with its side of the HAL.
import { startController } from "./control/controller.js";
import type { Context, ControllerOptions } from "./control/extension.js";
import { networkExtension } from "./control/network/index.js";

/** A board's own `extensions` come after the standard ones. */
export function startFirmware(board: ControllerOptions): Context {
  return startController({ ...board, extensions: [networkExtension, ...(board.extensions ?? [])] });
}
