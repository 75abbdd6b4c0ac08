import { test } from "uvu";
import { testBoard } from "../support/hil.js";
import { image } from "../support/needs.js";

await testBoard("emulator with ad9106", () => ({ board: "emulator", frontEnd: "ad9106" }), [image]);

test.run();
