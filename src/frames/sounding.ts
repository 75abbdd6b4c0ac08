// The HE NDP Announcement (802.11ax-2021, 9.3.1.19).
import type { Address } from "./address.js";
import { controlBody, controlWithBody } from "./control.js";
import { Writer, type Fields, type Values } from "./fields.js";
import { KIND } from "./header.js";
import type { MIMO_CONTROL } from "./management.js";

const DIALOG_TOKEN = { ranging: 1, he: 1, token: 6 };

const STATION_INFO = {
  aid: 11,
  /** The first and last 26-tone RU to report on, from 0. */
  ruStart: 7,
  ruEnd: 7,
  /** With `codebook`: 0 is SU at Ng 4, 1 SU at Ng 16, 2 MU at Ng 4; 3 is MU at Ng 16 with codebook 1, else CQI. */
  feedbackAndNg: 2,
  /** 1 unless given, so that a VHT station does not find its AID here. */
  disambiguation: 1,
  codebook: 1,
  ncMinus1: 3,
};

export const FEEDBACK = Object.freeze({ su: 0, mu: 1, cqi: 2 });

export type MimoControl = Fields<typeof MIMO_CONTROL>;
export type SoundingStation = Fields<typeof STATION_INFO>;

export interface NdpAnnouncement<Station = SoundingStation> {
  readonly token: number;
  readonly stations: readonly Station[];
}

export function buildNdpAnnouncement(
  ra: Address,
  ta: Address,
  durationUs: number,
  { token, stations }: NdpAnnouncement<Values<typeof STATION_INFO>>,
): Uint8Array {
  const writer = new Writer(1 + 4 * stations.length).fields(DIALOG_TOKEN, { he: 1, token });
  for (const station of stations) writer.fields(STATION_INFO, { disambiguation: 1, ...station });
  return controlWithBody(KIND.ndpAnnouncement, durationUs, ra, ta, writer.finish());
}

/** Undefined for the VHT and ranging variants. */
export function parseNdpAnnouncement(frame: Uint8Array): NdpAnnouncement | undefined {
  const reader = controlBody(frame, KIND.ndpAnnouncement);
  if (!reader) return undefined;
  const { ranging, he, token } = reader.fields(DIALOG_TOKEN);
  if (ranging || !he) return undefined;
  return reader.checked({ token, stations: reader.list(() => reader.fields(STATION_INFO)) });
}
