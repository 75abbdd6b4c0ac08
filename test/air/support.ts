import { openAir, type Air, type AirOptions, type ChannelPpdu } from "../../host-tools/air/index.js";
import type { Board } from "../../host-tools/board/index.js";

export const TWO = ["virtual", "virtual"] as const;
export const THREE = [...TWO, "virtual"] as const;

/** `sent` fills with the channel's PPDUs. */
export async function withAir<T>(options: AirOptions, use: (air: Air, sent: ChannelPpdu[]) => Promise<T>): Promise<T> {
  const sent: ChannelPpdu[] = [];
  const air = await openAir({ onPpdu: (ppdu) => sent.push({ ...ppdu, chains: [] }), ...options });
  try {
    return await use(air, sent);
  } finally {
    await air.close();
  }
}

export const isAssociated = async (station: Board) => (await station.command("stations"))[0].startsWith("associated");

/** Board 0 becomes the access point of all the others. */
export async function associate(air: Air, keys = "mcs=4", apKeys = "") {
  const [ap, ...stations] = air.boards;
  await ap.command(`ap lab ${keys} ${apKeys}`);
  for (const station of stations) {
    await station.command(`join lab ${keys}`);
    await air.until(() => isAssociated(station), 10_000, 50);
  }
}
