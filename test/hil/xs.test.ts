import { test } from "uvu";
import { testBoard } from "../support/hil.js";
import { xsnap } from "../support/needs.js";

await testBoard("xs", () => ({ board: "xs" }), [xsnap]);

test.run();
