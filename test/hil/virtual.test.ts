import { test } from "uvu";
import { testBoard } from "../support/hil.js";

await testBoard("virtual", () => ({ board: "virtual" }));

test.run();
