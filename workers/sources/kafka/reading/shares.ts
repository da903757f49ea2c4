/** How much of each partition a batch takes, and which task reads it. */
import { type Range, sizeOf } from "../client/partitions.ts";

/** Each gets its share of `most` by what it has waiting, and at least one, so that none starves. That is Spark's rule. */
export function limited(ranges: readonly Range[], most: number): Range[] {
  const total = sizeOf(ranges);
  return ranges.map((range) => {
    const size = range.until - range.offset;
    const share = total > most ? Math.min(size, Math.max(1, Math.floor((most * size) / total))) : size;
    return { ...range, until: range.offset + share };
  });
}

/** Cuts them until there are `least`, if they have that many offsets, and none has more than `mostEach`. */
export function cut(ranges: readonly Range[], least: number, mostEach: number): Range[] {
  const cuts = ranges.map((range) => ({
    range,
    size: sizeOf([range]),
    count: Math.ceil(sizeOf([range]) / mostEach) || 1,
  }));
  const wanted = Math.min(least, sizeOf(ranges));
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

/** Into at most `count` groups of about one size. No range is cut, so a partition's records stay in order. */
export function grouped(ranges: readonly Range[], count: number): Range[][] {
  const groups = Array.from({ length: Math.min(count, ranges.length) }, () => ({ size: 0, members: new Set<Range>() }));
  for (const range of ranges.toSorted((a, b) => sizeOf([b]) - sizeOf([a]))) {
    const smallest = groups.reduce((a, b) => (b.size < a.size ? b : a));
    smallest.members.add(range);
    smallest.size += sizeOf([range]);
  }
  return groups.map(({ members }) => ranges.filter((range) => members.has(range)));
}
