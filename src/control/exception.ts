// An exception as one line of the log, with where it was thrown.
import { messageOf } from "./text.js";

const MAX_PLACE_CHARACTERS = 60;
const MAX_FUNCTIONS = 4;
/** An image's build shortens the firmware's own names to this length. */
const SHORTENED_CHARACTERS = 2;

/** The lines of its stack, innermost first, each without its "at". */
export function framesOf(error: unknown): string[] {
  const lines = (error instanceof Error ? (error.stack ?? "") : "").split("\n", 16).map((line) => line.trim());
  return lines.filter((line) => line.startsWith("at ")).map((line) => line.slice(3));
}

/** Node knows the file and the line. XS in a release image knows only the names of the functions on the stack. */
export function placeOf(error: unknown): string {
  const frames = framesOf(error);
  const located = frames.find((frame) => frame.includes("/") && !frame.endsWith("()"));
  if (located) return `at ${located.slice(located.lastIndexOf("/") + 1, located.lastIndexOf(":"))}`;
  const names = frames.map((frame) => frame.slice(0, frame.indexOf("(")).trim());
  const known = names.filter((name) => name.length > SHORTENED_CHARACTERS).slice(0, MAX_FUNCTIONS);
  return known.length > 0 ? `in ${known.join(" < ")}` : "";
}

/** A long message is cut, so that the place always fits. */
export function describeException(error: unknown, maxCharacters: number, place = placeOf(error)): string {
  const suffix = place && ` (${place.slice(0, MAX_PLACE_CHARACTERS)})`;
  return (messageOf(error) || "unknown").slice(0, maxCharacters - suffix.length) + suffix;
}
