// Starting takes nearly all of this command's time, so it is bundled into one file of its own.
import { register } from "../commands/airtime.js";
import { main } from "../main.js";

process.exitCode = await main({ airtime: async () => ({ register }) }, process.argv.slice(2));
