// Every released command, flag, key, message and counter is still there. modules.test.ts has the exports and members.
import { test } from "uvu";
import { holds } from "./surface/parts.js";

test("every released command has its flags and their choices", holds("flags"));
test("every released key is in the commands' JSON", holds("json"));
test("every released key and value is in the schemas", holds("schemas"));
test("every released console command has its keys, and every setting is there", holds("console"));
test("every released serial message has its code and its layout", holds("messages"));
test("every released counter is there", holds("counters"));

test.run();
