import { InputError } from "../../base/errors.js";
import { TwtMember } from "../../mac/he/twt/member.js";
import { installTwtSchedules } from "../../mac/he/twt/schedules.js";
import type { HeFeature } from "../network/he.js";
import { parseInteger } from "../text.js";

/** An access point announces one schedule, `schedule=TU,US`, which a station joins with `schedule=1`. */
const install: HeFeature = (he, args) => {
  const { node } = he;
  const text = args.text("schedule");
  if (text === undefined) return [];
  if (node.role === "station") new TwtMember(he, node).join(parseInteger("schedule", text, 1, 31));
  if (node.role === "ap") {
    const parts = text.split(",");
    if (parts.length !== 2) throw new InputError("schedule needs an interval and a duration, as in schedule=100,4096");
    const intervalTu = parseInteger("the schedule's interval", parts[0], 1, 32_767, "TU");
    const durationUs = parseInteger("the schedule's duration", parts[1], 256, 65_280, "us");
    installTwtSchedules(he, node, [{ intervalTu, durationUs }]);
  }
  return ["schedule"];
};

export default install;
