// Lowers a whole PPDU in its plan: for the rare payload whose peaks would not fit 16 bits at the usual level, and for a
// PPDU that must be weaker than the others, since a front-end has one gain for all its buffers.
import type { Field, Plan, Section } from "../../kernel/plan.js";

export const MAX_BACKOFF_DB = 30;
const ONE_DB_DOWN_Q15 = 29205;

function lowered(gain: number, lossDb: number): number {
  let result = gain;
  for (let db = 0; db < lossDb; db++) {
    result = (result >> 15) * ONE_DB_DOWN_Q15 + (((result & 0x7fff) * ONE_DB_DOWN_Q15 + 0x4000) >> 15);
  }
  return result;
}

function lowerSection(section: Section, lossDb: number): Section {
  const gain = lowered(section.gain, lossDb);
  if (section.kind !== "data" || section.pilots?.gain === undefined) return { ...section, gain };
  return { ...section, gain, pilots: { ...section.pilots, gain: lowered(section.pilots.gain, lossDb) } };
}

export function attenuate(plan: Plan, lossDb: number): Plan {
  if (lossDb <= 0) return plan;
  const fields: Field[] = [];
  plan.fields.forEach((field, i) => {
    // Midambles repeat one object, and must go on doing so to fit a board's memory.
    const first = plan.fields.indexOf(field);
    if (first < i) fields.push(fields[first]);
    else fields.push({ ...field, sections: field.sections.map((section) => lowerSection(section, lossDb)) });
  });
  return { ...plan, fields };
}
