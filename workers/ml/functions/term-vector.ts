import { SparseVector } from "../../linalg/vectors.ts";

/**
 * Counts how often each index occurs, and keeps those that occur at least `least` times. With `isBinary`, each count is
 * 1.
 */
export function termVector(size: number, occurrences: readonly number[], isBinary: boolean, least = 1): SparseVector {
  const sorted = Int32Array.from(occurrences).sort();
  const indices: number[] = [];
  const counts: number[] = [];
  for (let [from, to] = [0, 0]; from < sorted.length; from = to) {
    while (sorted[to] === sorted[from]) to++;
    if (to - from < least) continue;
    indices.push(sorted[from] as number);
    counts.push(isBinary ? 1 : to - from);
  }
  return new SparseVector(size, indices, counts);
}
