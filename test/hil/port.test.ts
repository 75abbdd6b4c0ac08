import { test } from "uvu";
import { testBoard } from "../support/hil.js";
import { tool } from "../support/needs.js";
import { boardOnPty, type Pty } from "../support/pty.js";

let pty: Pty | undefined;

// With a small board's memory, so that its limits are the ones met.
await testBoard(
  "port",
  async () => ({ port: (pty = await boardOnPty({ maxUploadBytes: 8448 })).path }),
  [tool("socat")],
  "light",
);

test.after(async () => void (await pty?.unplug()));

test.run();
