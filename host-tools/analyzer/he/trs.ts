// A TRS Control subfield asks for a TB PPDU in place of a Trigger frame (802.11ax-2021 26.5.2.3.4). It gives an RU and
// an MCS; the rest is fixed, or follows from the PPDU that carried it.
import { parseAControl } from "../../../src/frames/a-control.js";
import { htControlOf } from "../../../src/frames/header.js";
import type { DecodedPpdu, DecodedUser, TriggerContext, TriggerUser } from "../types.js";
import { ruOfAllocation } from "./trigger.js";

const WIDEST_BCC_RU = 242;

function answerOf({ mpdus, staId, dcm }: DecodedUser, bw: number, upperIsPrimary: boolean): TriggerUser[] {
  const trs = mpdus
    .filter(({ fcsOk }) => fcsOk)
    .flatMap(({ hex }) => parseAControl(htControlOf(Buffer.from(hex, "hex")) ?? 0))
    .find((control) => control.id === "trs");
  const ru = trs && ruOfAllocation(trs.ruAllocation, bw, upperIsPrimary);
  if (!trs || !ru) return [];
  const coding = ru.ru > WIDEST_BCC_RU ? "ldpc" : "bcc";
  return [{ ...(staId !== undefined && { staId }), ...ru, mcs: trs.mcs, coding, dcm }];
}

/** The readings of the TRS Control subfields in `carrier`: two at 160 MHz, where either half may be the primary. */
export function trsContexts(carrier: DecodedPpdu): TriggerContext[] {
  const { bw, guardUs, users } = carrier;
  const sizes = guardUs === 0.8 ? { gi: 1.6, ltf: 2 } : { gi: 3.2, ltf: 4 };
  return (bw === 160 ? [false, true] : [false])
    .map((upperIsPrimary) => users.flatMap((user) => answerOf(user, bw, upperIsPrimary)))
    .filter((answers) => answers.length > 0)
    .map((answers) => ({
      ...sizes,
      users: answers,
      preFecPadding: 4,
      ldpcExtra: answers.some(({ coding }) => coding === "ldpc"),
    }));
}
