import type { TableProvider } from "../connector/table.ts";
import { readingRange } from "./tasks.ts";

/** Makes the table of `range()`. Without `count`, it has one partition for each task that can run at once. */
export function rangeProvider(start: bigint, end: bigint, step: bigint, count: number | undefined): TableProvider {
  const steps = (end - start + step - (step > 0n ? 1n : -1n)) / step;
  const length = steps > 0n ? steps : 0n;
  const bounds = [Number(start), Number(end)];
  const label = `range (${start}, ${end}, step=${step})`;
  return {
    label,
    access: count === undefined ? "native" : "opaque",
    identity: `${label} ${count}`,
    estimate: () => ({
      rows: Number(length),
      bytes: 8 * Number(length),
      columns: [{ distinct: Number(length), low: Math.min(...bounds), high: Math.max(...bounds) }],
    }),
    open(_scan, { slots }) {
      const size = count ?? slots;
      // The last bound is `end` itself, since one more step may overflow.
      const boundAt = (cut: number): bigint =>
        cut === size ? end : start + step * ((BigInt(cut) * length) / BigInt(size));
      return {
        reader: readingRange(step),
        size,
        pieces: (partition) => [[boundAt(partition), boundAt(partition + 1)]],
      };
    },
  };
}
