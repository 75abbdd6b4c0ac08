import * as z from "zod";
import {
  chainsKey,
  commonKeys,
  integerKey,
  puncturedKey,
  rateKeys,
  splitCommon,
  WINDOW_NS,
  type Draft,
} from "./keys.js";
import { payloadKeys, readPayload } from "./payload.js";

export const nonHtSchema = z.strictObject({
  format: z.literal("non-ht"),
  bw: z.literal([20, 40, 80, 160, "80+80"]).optional().meta({ unit: "MHz", description: "channel width in MHz" }),
  mcs: rateKeys.mcs,
  // These three have one value only, which a script that serves all formats may still state.
  coding: z.literal("bcc").optional(),
  gi: z.literal([0.8, "long"]).optional().meta({ unit: "us" }),
  nss: z.literal(1).optional(),
  chains: chainsKey,
  punctured: puncturedKey,
  service: integerKey("the 16 SERVICE bits before scrambling"),
  lSigLength: integerKey("replace the LENGTH that L-SIG announces"),
  ...payloadKeys,
  ...commonKeys,
});

export function draftNonHt(spec: z.output<typeof nonHtSchema>): Draft {
  const [common, { format, bw = 20, mcs = 0, chains, punctured, service, lSigLength }] = splitCommon(spec, WINDOW_NS);
  const width = bw === "80+80" ? { bwMhz: 160, noncontiguous: true } : { bwMhz: bw };
  return {
    vector: { format, ...width, mcs, chains, punctured, service, lSigLength, ...common },
    payloads: [readPayload(spec)],
  };
}
