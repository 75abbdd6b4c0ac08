// Every released export and member is still there, for the type checker and at run time.
import { test } from "uvu";
import { ROOT } from "../support/needs.js";
import { ModuleCheck } from "./surface/modules.js";
import { assertNoneMissing, readRecord } from "./surface/record.js";

const check = new ModuleCheck(ROOT, readRecord("modules"));

test("the package has every released export and member", async () => assertNoneMissing(await check.ofPackage()));

test("the firmware has every released module, export and member", async () =>
  assertNoneMissing(await check.ofFirmware()));

test.run();
