// The part of surface.test.ts that must run the benchmarks, and so is slow.
import { test } from "uvu";
import { testWith, tool, xsnap } from "../support/needs.js";
import { holds } from "./surface/parts.js";

testWith(
  tool("arm-none-eabi-gcc"),
  tool("cc"),
  xsnap,
)("every released key is in the JSON of bench", holds("bench-json"));

test.run();
