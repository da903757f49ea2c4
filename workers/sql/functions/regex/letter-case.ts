/** Ignores case as Java's regular expressions do. JavaScript's flag `i` follows other rules, so it is never used. */
import type { Folding } from "./tree.ts";

/** No character past this one has a case. */
const LAST_CASED = 0x1e943;
const DOTTED_I = 0x130;

/** Java maps one character to one, and leaves alone those that would become several. */
function mapCase(code: number, change: (char: string) => string): number {
  const [only, more] = change(String.fromCodePoint(code));
  return more === undefined ? (only?.codePointAt(0) as number) : code;
}

const upper = (code: number): number => mapCase(code, (char) => char.toUpperCase());
const lower = (code: number): number => (code === DOTTED_I ? 0x69 : mapCase(code, (char) => char.toLowerCase()));

export function foldCodePoint(code: number, folding: Folding): number {
  return folding === "unicode" || (folding === "ascii" && code < 0x80) ? lower(upper(code)) : code;
}

let casedCodes: readonly number[] | undefined;

function candidates(folding: Folding): readonly number[] {
  const upTo = (length: number): number[] => Array.from({ length }, (_, code) => code);
  if (folding !== "unicode") return folding === "ascii" ? upTo(0x80) : [];
  casedCodes ??= upTo(LAST_CASED + 1).filter((code) => /\p{Cased}/u.test(String.fromCodePoint(code)));
  return casedCodes;
}

/** Returns the characters outside a range that also match it when case is ignored. */
export function otherCases(from: number, to: number, folding: Folding): number[] {
  const isInside = (code: number): boolean => code >= from && code <= to;
  const matches = (code: number): boolean =>
    from === to
      ? foldCodePoint(code, folding) === foldCodePoint(from, folding)
      : isInside(upper(code)) || isInside(foldCodePoint(code, folding));
  return candidates(folding).filter((code) => !isInside(code) && matches(code));
}
