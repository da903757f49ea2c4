import { distance } from "fastest-levenshtein";

/** A sentence that offers the known name nearest to a misspelt one, or "" if none is near. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const typed = name.toLowerCase().replace(/[-_]/g, "");
  let best: string | undefined;
  let least = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    const edits = distance(typed, candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best === undefined ? "" : ` Did you mean "${best}"?`;
}
