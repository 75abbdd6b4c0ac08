import { TRIGGER_TYPE, parseTrigger } from "../../src/frames/index.js";
import { tbVectorOf } from "../../src/mac/he/sta/trigger-response.js";
import { FCS_BYTES } from "../../src/phy/psdu.js";
import type { TriggerContext } from "../analyzer/index.js";

/** What the receiver needs for the TB PPDUs that follow these MPDUs, which have their FCS, if one is a Trigger. */
export function triggerIn(mpdus: readonly Uint8Array[]): TriggerContext | undefined {
  const trigger = mpdus.map((mpdu) => parseTrigger(mpdu.subarray(0, -FCS_BYTES))).find((each) => each !== undefined);
  if (!trigger || trigger.users.length === 0 || trigger.common.type === TRIGGER_TYPE.muRts) return undefined;
  const vectors = trigger.users.map((user) => tbVectorOf(trigger.common, user));
  const [{ giNs, ltf, timing }] = vectors;
  return {
    gi: giNs / 1000,
    ltf,
    users: vectors.map(({ ru, mcs, coding = "bcc", firstStream }, i) => {
      return { ru: ru.tones, index: ru.index, mcs, coding, firstStream, staId: trigger.users[i].aid };
    }),
    ltfSymbols: timing?.ltfSymbols,
    ldpcExtra: timing?.ldpcExtraSegment,
    preFecPadding: timing?.paddingFactor,
    peDisambiguity: timing?.peDisambiguity,
  };
}
