// Takes the released exports out of knip's findings: applications may use them, whether or not we do.
import { readFileSync } from "node:fs";

const RECORD = readFileSync(new URL("../test/release/surface/modules.txt", import.meta.url), "utf8").split("\n");

function releasedBy(file) {
  const line = RECORD.find((each) => each.startsWith(`${file.replace(/\.ts$/, "")}: `)) ?? "";
  return line.split(" ").map((entry) => entry.replace(/^type:|=.*/g, ""));
}

export default function withoutReleased(report) {
  for (const kind of ["exports", "types"]) {
    for (const [file, findings] of Object.entries(report.issues[kind])) {
      const released = releasedBy(file);
      for (const [key, { symbol }] of Object.entries(findings)) {
        if (!released.includes(symbol)) continue;
        Reflect.deleteProperty(findings, key);
        report.counters[kind]--;
      }
    }
  }
  return report;
}
