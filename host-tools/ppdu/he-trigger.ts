// The TB PPDU with which one station answers a Trigger frame that is given as bytes.
import { InputError } from "../../src/base/errors.js";
import { crc32 } from "../../src/kernel/crc32.js";
import { AID12, parseTrigger, randomAccessCount, TRIGGER_TYPE } from "../../src/frames/trigger.js";
import type { Trigger, TriggerCommon, TriggerUser } from "../../src/frames/trigger.js";
import { tbVectorOf } from "../../src/mac/he/sta/trigger-response.js";
import { feedbackVector, type HeTbVector } from "../../src/phy/he/index.js";
import { appendFcs, FCS_BYTES } from "../../src/phy/psdu.js";
import { parseHex } from "../files/hex.js";
import type { HeTbSpec } from "./he-keys.js";

const DICTATED_KEYS = [
  "bw",
  "gi",
  "ltf",
  "stbc",
  "midamble",
  "spatialReuse",
  "ru",
  "mcs",
  "coding",
  "nss",
  "dcm",
  "firstStream",
  "ulLength",
  "ltfSymbols",
  "paddingFactor",
  "ldpcExtraSegment",
  "peDisambiguity",
  "maskedLtf",
  "toneSet",
] as const;

/** Captures keep the FCS and `mpdu` does not, so either is taken. */
function readTrigger(hex: string): Trigger {
  const bytes = parseHex(hex, "trigger");
  const body = bytes.subarray(0, -FCS_BYTES);
  const trigger = parseTrigger(Buffer.compare(appendFcs(body, { crc32 }), bytes) === 0 ? body : bytes);
  if (!trigger) throw new InputError(`trigger is not a whole Trigger frame: ${bytes.length} bytes`);
  if (trigger.common.type === TRIGGER_TYPE.muRts) throw new InputError("an MU-RTS is answered by a non-HT CTS");
  return trigger;
}

function answerPoll({ common, polls }: Trigger, { staId, feedbackStatus = 1 }: HeTbSpec): HeTbVector {
  if (polls.length === 0) throw new InputError("the NFRP Trigger frame has no User Info field");
  const aid = staId ?? polls[0].startingAid;
  const rising = [...polls].sort((a, b) => a.startingAid - b.startingAid);
  const { startingAid, multiplexing } = rising.filter((poll) => poll.startingAid <= aid).pop() ?? rising[0];
  const poll = { bwMhz: 20 << common.ulBw, startingAid, multiplexed: multiplexing === 1 };
  const { spatialReuse, sigA2Reserved } = common;
  return { ...feedbackVector(poll, aid, feedbackStatus), spatialReuse, sigA2Reserved };
}

function answerAllocation(common: TriggerCommon, user: TriggerUser, { index, primary = 1 }: HeTbSpec): HeTbVector {
  // In a random-access allocation the stream subfields count contiguous RUs instead, and the station picks one.
  const randomAccess = user.aid === AID12.randomAssociated || user.aid === AID12.randomUnassociated;
  const vector = tbVectorOf(common, randomAccess ? { ...user, startStream: 0, streamsMinus1: 0 } : user, primary > 4);
  if (index === undefined) return vector;
  const first = vector.ru.index;
  const last = first + (randomAccess ? randomAccessCount(user) - 1 : 0);
  if (index >= first && index <= last) return { ...vector, ru: { ...vector.ru, index } };
  throw new InputError(`index is ${index}; the Trigger frame allows AID ${user.aid} only ${first} to ${last}`);
}

export function answerTrigger(hex: string, spec: HeTbSpec): HeTbVector {
  // The frame does not say whether its 160 MHz are contiguous.
  const dictated = DICTATED_KEYS.find((key) => spec[key] !== undefined && spec[key] !== "80+80");
  if (dictated) throw new InputError(`${dictated} is given, but the Trigger frame decides it`);
  const trigger = readTrigger(hex);
  if (trigger.common.type === TRIGGER_TYPE.nfrp) return answerPoll(trigger, spec);
  const named = trigger.users.filter(({ aid }) => aid !== AID12.unallocated);
  const user = named.find(({ aid }) => (spec.staId === undefined ? named.length === 1 : aid === spec.staId));
  if (user) return answerAllocation(trigger.common, user, spec);
  const aids = named.map(({ aid }) => aid).join(", ") || "nobody";
  throw new InputError(`staId is ${spec.staId ?? "missing"}; the Trigger frame names ${aids}`);
}
