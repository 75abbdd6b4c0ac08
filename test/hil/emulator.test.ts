import { test } from "uvu";
import { testBoard } from "../support/hil.js";
import { image } from "../support/needs.js";

await testBoard("emulator", () => ({ board: "emulator" }), [image]);

test.run();
