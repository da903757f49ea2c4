/** How much of each partition a batch takes, and which task reads it. */
import { type Range, sizeOf } from "../client/partitions.ts";

/**
 * Gives each range a share of `maxOffsets` in proportion to its size, and at least one offset, so that no partition
 * starves. That is Spark's rule.
 */
export function limitRanges(ranges: readonly Range[], maxOffsets: number): Range[] {
  const total = sizeOf(ranges);
  return ranges.map((range) => {
    const size = range.until - range.offset;
    const share = total > maxOffsets ? Math.min(size, Math.max(1, Math.floor((maxOffsets * size) / total))) : size;
    return { ...range, until: range.offset + share };
  });
}

/**
 * Splits the ranges until there are `minCount`, if they have that many offsets, and none has more than `maxPerRange`.
 */
export function splitRanges(ranges: readonly Range[], minCount: number, maxPerRange: number): Range[] {
  const cuts = ranges.map((range) => ({
    range,
    size: sizeOf([range]),
    count: Math.ceil(sizeOf([range]) / maxPerRange) || 1,
  }));
  const wanted = Math.min(minCount, sizeOf(ranges));
  for (let total = cuts.reduce((sum, { count }) => sum + count, 0); total < wanted; total++)
    cuts.reduce((a, b) => (b.size / b.count > a.size / a.count ? b : a)).count++;
  return cuts.flatMap(({ range, size, count }) => {
    const offsetAt = (part: number): number => range.offset + Math.floor((size * part) / count);
    return Array.from({ length: count }, (_, part) => ({
      ...range,
      offset: offsetAt(part),
      until: offsetAt(part + 1),
    }));
  });
}

/**
 * Packs the ranges into at most `count` groups of about one size. No range is split, so a partition's records stay in
 * order.
 */
export function groupRanges(ranges: readonly Range[], count: number): Range[][] {
  const groups = Array.from({ length: Math.min(count, ranges.length) }, () => ({ size: 0, members: new Set<Range>() }));
  for (const range of ranges.toSorted((a, b) => sizeOf([b]) - sizeOf([a]))) {
    const smallest = groups.reduce((a, b) => (b.size < a.size ? b : a));
    smallest.members.add(range);
    smallest.size += sizeOf([range]);
  }
  return groups.map(({ members }) => ranges.filter((range) => members.has(range)));
}
