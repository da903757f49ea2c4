/** Compares the two engines' answers to one statement. */
import { columnTexts } from "../support/schemas.ts";
import type { Outcome, Probe } from "./probe.ts";

/** These are silent: Kindling answers, and Spark does not give that answer. */
export const SILENT = ["other rows", "other types", "other schema", "answered"] as const;
export type Verdict = (typeof SILENT)[number] | "failed" | "refused" | "same" | "no answer";

/** Spark has broken down, or lacks the function. Either way it has no answer to compare with. */
const NO_ANSWER =
  /INTERNAL_ERROR|UNRESOLVED_ROUTINE|NullPointerException|ClassCastException|MatchError|key not found|OutOfMemoryError/;
const DOUBLE = /(-?\d+\.\d+(?:E-?\d+)?)/;

function areSameDoubles(a: number, b: number, isInexact: boolean): boolean {
  return Object.is(a, b) || (isInexact && Math.abs(a - b) <= 1e-11 * Math.max(Math.abs(a), Math.abs(b)));
}

/** Java 17 prints some doubles and floats with more digits than identify them, and later versions do not. */
function areSameRows(ours: string, theirs: string, types: string, isInexact: boolean): boolean {
  const [left, right] = [ours, theirs].map((row) => row.split(DOUBLE));
  const isSame = (text: string, index: number): boolean => {
    if (text === right[index]) return true;
    if (index % 2 === 0 || !(/double|float/.test(types) || text.includes("E"))) return false;
    const [a, b] = [Number(text), Number(right[index])];
    const isShortFloat = text.length < right[index].length && text.length <= 15 && Math.fround(a) === Math.fround(b);
    return areSameDoubles(a, b, isInexact) || (isShortFloat && !/^(?!.*float).*double/.test(types) && a !== 0);
  };
  return left.length === right.length && left.every(isSame);
}

export function judge(probe: Probe, ours: Outcome, theirs: Outcome): Verdict {
  if (theirs.error && NO_ANSWER.test(theirs.error + theirs.message)) return "no answer";
  if (theirs.error) return ours.error ? "same" : "answered";
  if (ours.error) return ours.error.startsWith("UNSUPPORTED") ? "refused" : "failed";
  if (String(ours.types) !== String(theirs.types)) return "other types";
  const [left, right] = [ours, theirs].map(({ rows }) => (probe.isOrdered ? rows : rows.toSorted()));
  const isSame = (row: string, index: number) => areSameRows(row, right[index], String(ours.types), probe.isInexact);
  if (left.length !== right.length || !left.every(isSame)) return "other rows";
  const isSameSchema = !ours.schema || String(columnTexts(ours.schema)) === String(columnTexts(theirs.schema));
  return isSameSchema ? "same" : "other schema";
}
