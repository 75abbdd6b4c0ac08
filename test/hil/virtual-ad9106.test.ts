import { test } from "uvu";
import { testBoard } from "../support/hil.js";

await testBoard("virtual with the ad9106", () => ({ board: "virtual", frontEnd: "ad9106" }), [], "light");

test.run();
