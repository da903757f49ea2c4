/** Fetches parts of objects with many requests in flight, within one bound for the whole process. */
import { limitFunction } from "p-limit";
import { mapLimited } from "../../../shared/async.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../shared/units.ts";

/** `end` is exclusive. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/**
 * One more request costs about as much as reading this many more bytes, so a smaller gap is read along with its
 * neighbours.
 */
const LARGEST_GAP_BYTES = 64 * KIB;
/** Together these two bound the memory of the replies that are under way. */
const REQUEST_BYTES = 2 * MIB;
export const REQUESTS_AT_ONCE = 32;

const inTurn = limitFunction((work: () => Promise<void>) => work(), { concurrency: REQUESTS_AT_ONCE });

/** Joins the ranges that are at most `gapBytes` apart, and cuts the long ones to the size of a request. */
export function requestsFor(ranges: readonly ByteRange[], gapBytes: number = LARGEST_GAP_BYTES): ByteRange[] {
  const joined: { start: number; end: number }[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last && start - last.end <= gapBytes) last.end = Math.max(last.end, end);
    else joined.push({ start, end });
  }
  return joined.flatMap(({ start, end }) =>
    Array.from({ length: Math.ceil((end - start) / REQUEST_BYTES) }, (_, part) => ({
      start: start + part * REQUEST_BYTES,
      end: Math.min(end, start + (part + 1) * REQUEST_BYTES),
    })),
  );
}

/** An object, with the version that it must still have. */
export type Source = Pick<Entry, "location"> & { readonly version?: string };

/** Gives the bytes of the ranges to `take`, in any order and perhaps with the small gaps between them. */
export async function fetchRanges(
  { location, version }: Source,
  ranges: readonly ByteRange[],
  take: (bytes: Buffer, start: number) => Promise<void>,
): Promise<void> {
  await mapLimited(requestsFor(ranges), REQUESTS_AT_ONCE, (range) =>
    inTurn(async () => take(await storage.read(location, { ...range, version }), range.start)),
  );
}
