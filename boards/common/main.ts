// Where the image starts. An application that includes our manifest and has a `main` of its own gets that run instead.
import Modules from "modules";
import example from "../../examples/scheduler.js";
import type { ControllerOptions } from "../../src/control/extension.js";
import type runApplication from "./application.js";
import { openBoard, startFirmware } from "./index.js";

const APPLICATION = "phyxs/boards/common/application";

const openStockBoard = (): ControllerOptions => ({ ...openBoard(), schedulers: { example } });

function runMain(): void {
  const main = Modules.importNow("main");
  if (typeof main === "function") main();
}

if (!Modules.has("main")) startFirmware(openStockBoard());
else if (Modules.has(APPLICATION)) (Modules.importNow(APPLICATION) as typeof runApplication)(openStockBoard, runMain);
else runMain();
