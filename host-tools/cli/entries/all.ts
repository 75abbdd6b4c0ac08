import { main, type Commands } from "../main.js";

const COMMANDS: Commands = {
  air: () => import("../commands/air.js"),
  airtime: () => import("../commands/airtime.js"),
  bench: () => import("../commands/bench.js"),
  capture: () => import("../commands/capture.js"),
  channels: () => import("../commands/channels.js"),
  config: () => import("../commands/config.js"),
  console: () => import("../commands/console.js"),
  decode: () => import("../commands/decode.js"),
  demo: () => import("../commands/demo.js"),
  doctor: () => import("../commands/doctor.js"),
  encode: () => import("../commands/encode.js"),
  flash: () => import("../commands/flash.js"),
  hil: () => import("../commands/hil.js"),
  impair: () => import("../commands/impair.js"),
  inject: () => import("../commands/inject.js"),
  log: () => import("../commands/log.js"),
  measure: () => import("../commands/measure.js"),
  per: () => import("../commands/per.js"),
  ports: () => import("../commands/ports.js"),
  run: () => import("../commands/run.js"),
  schema: () => import("../commands/schema.js"),
  sim: () => import("../commands/sim.js"),
  tap: () => import("../commands/tap.js"),
  tx: () => import("../commands/tx.js"),
};

process.exitCode = await main(COMMANDS, process.argv.slice(2));
