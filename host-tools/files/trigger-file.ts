// A JSON file that tells the receiver what an HE TB PPDU holds: a Trigger frame, its parameters, or the PPDU files of
// the stations that answer it.
import * as z from "zod";
import { InputError } from "../../src/base/errors.js";
import { userRate, type HeLayout, type HeTbVector } from "../../src/phy/he/index.js";
import type { TriggerContext, TriggerUser } from "../analyzer/index.js";
import { checkPpduSpec, resolvePpdu } from "../ppdu/index.js";
import { parseHex } from "./hex.js";
import { readJsonFile } from "./json.js";
import { checkSchema, isRecord } from "./schema.js";

const MAX_STATIONS = 592;

const frameSchema = z.strictObject({ trigger: z.string() });

const userSchema = z.strictObject({
  staId: z.int().optional(),
  ru: z.union([z.int(), z.literal("2x996").transform(() => 1992)]),
  index: z.int().default(1),
  mcs: z.int(),
  coding: z.enum(["bcc", "ldpc"]),
  dcm: z.boolean().optional(),
  nss: z.int().optional(),
  firstStream: z.int().optional(),
});

const parametersSchema = z.strictObject({
  gi: z.literal([1.6, 3.2]).meta({ unit: "us" }),
  ltf: z.literal([1, 2, 4]).meta({ unit: "x" }),
  users: z.array(userSchema).default([]),
  ltfSymbols: z.int().optional(),
  stbc: z.boolean().optional(),
  midamble: z.int().optional(),
  maskedLtf: z.boolean().optional(),
  ldpcExtra: z.boolean().optional(),
  preFecPadding: z.int().optional(),
  peDisambiguity: z.boolean().optional(),
  feedback: z.strictObject({ startingAid: z.int().optional(), multiplexing: z.boolean().optional() }).optional(),
});

interface Station {
  staId?: number;
  vector: HeTbVector;
  layout: HeLayout;
}

function readStation(data: unknown, path: string): Station {
  const spec = checkPpduSpec(data, path);
  if (spec.format !== "he-tb") throw new InputError(`${path}: format is ${spec.format}; a Trigger asks for he-tb`);
  const { vector, layout } = resolvePpdu(spec);
  return { staId: spec.staId, vector: vector as HeTbVector, layout: layout as HeLayout };
}

function userOf({ staId, vector }: Station): TriggerUser {
  const { ru, mcs, dcm, nss, firstStream } = vector;
  const { coding } = userRate(ru.tones, vector);
  return { ...(staId !== undefined && { staId }), ru: ru.tones, index: ru.index, mcs, coding, dcm, nss, firstStream };
}

function commonOf({ vector, layout }: Station): Omit<TriggerContext, "users"> {
  const { frame, extent } = layout;
  return {
    gi: frame.giNs / 1000,
    ltf: frame.ltf,
    ltfSymbols: frame.ltfSymbols,
    midamble: frame.midamble,
    stbc: vector.stbc ?? false,
    maskedLtf: vector.maskedLtf ?? false,
    ldpcExtra: extent.ldpcExtraSegment,
    preFecPadding: extent.paddingFactor,
    peDisambiguity: layout.peDisambiguity,
    ...(vector.feedback && { feedback: {} }),
  };
}

function contextOf(files: readonly unknown[], path: string): TriggerContext {
  if (files.length === 0 || files.length > MAX_STATIONS) {
    throw new InputError(`${path} lists ${files.length} stations; it must list 1 to ${MAX_STATIONS}`);
  }
  const stations = files.map((data) => readStation(data, path));
  const shapes = stations.map((station) => JSON.stringify([commonOf(station), station.layout.lSigLength]));
  const odd = shapes.findIndex((shape) => shape !== shapes[0]);
  if (odd >= 0) {
    throw new InputError(
      `${path}: stations 1 and ${odd + 1} differ in length, HE-LTF or padding; give both one trigger or ulLength`,
    );
  }
  const common = commonOf(stations[0]);
  return { ...common, users: common.feedback ? [] : stations.map(userOf) };
}

/** The value for the receiver's `trigger` option. */
export function readTriggerFile(path: string): TriggerContext | Uint8Array {
  const data = readJsonFile(path);
  if (Array.isArray(data)) return contextOf(data, path);
  if (isRecord(data) && "format" in data) return contextOf([data], path);
  if (isRecord(data) && "trigger" in data) return parseHex(checkSchema(frameSchema, data, path).trigger, "trigger");
  return checkSchema(parametersSchema, data, path);
}
