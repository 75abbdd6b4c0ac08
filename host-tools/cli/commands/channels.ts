import type { Command } from "commander";
import { formatMhz } from "../../../src/base/megahertz.js";
import * as z from "zod";
import {
  oneMhzChannelsOf,
  S1G_REGIONS,
  s1gChannel,
  s1gChannels,
  subchannelsOf,
  type S1gChannel,
  type S1gRegion,
} from "../../../src/phy/s1g/index.js";
import { checkSchema } from "../../files/schema.js";
import { CheckFailed, printJson, printTable } from "../common.js";

const optionsSchema = z.object({
  region: z.enum(S1G_REGIONS),
  bw: z.literal([1, 2, 4, 8, 16]).optional().meta({ unit: "MHz" }),
  channel: z.int().optional(),
  json: z.boolean().optional(),
});

function primaries(region: S1gRegion, channel: S1gChannel): { primary2Mhz: number[]; primary1Mhz: number[] } {
  const numbers = (channels: S1gChannel[]): number[] => channels.map(({ number }) => number);
  return {
    primary2Mhz: numbers(subchannelsOf(region, channel, 2)),
    primary1Mhz: numbers(oneMhzChannelsOf(region, channel)),
  };
}

export function register(program: Command): void {
  program
    .command("channels")
    .description("list a region's S1G channels")
    .requiredOption("--region <code>", S1G_REGIONS.join(", "))
    .option("--bw <mhz>", "only channels of this width")
    .option("--channel <n>", "only this channel; an illegal one is refused")
    .option("--json", "print one JSON array")
    .action((flags: object) => {
      const { region, bw, channel, json } = checkSchema(optionsSchema, flags);
      const channels = channel === undefined ? s1gChannels(region, bw) : [s1gChannel(region, channel, bw)];
      if (channels.length === 0) throw new CheckFailed(`${region} has no ${bw} MHz channel`);
      const rows = channels.map((each) => ({ ...each, ...primaries(region, each) }));
      if (json) return printJson(rows.map(({ number, ...rest }) => ({ channel: number, ...rest })));
      printTable([
        ["channel", "width MHz", "centre MHz", "class", "primary 2 MHz", "1 MHz PPDU on"],
        ...rows.map((row) => [
          row.number,
          row.bwMhz,
          formatMhz(row.centerKhz),
          row.operatingClass || "-",
          row.primary2Mhz.join(" ") || "-",
          row.primary1Mhz.join(" "),
        ]),
      ]);
    });
}
