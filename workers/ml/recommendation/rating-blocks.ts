/**
 * The ratings of one block of users, or of items, laid out once for all iterations. The other side's ids are its
 * sources. It numbers them by their block and then by id, which is the order in which their factors arrive, so no
 * iteration looks an id up.
 */
import { portable } from "../../engine/closures/portable.ts";
import type { Task } from "../../engine/executor/task.ts";
import { type Block, type Output, writeOutput } from "../../engine/shuffle/output.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { readBlocks } from "../../engine/shuffle/read-blocks.ts";
import { blockOfId, type Triples } from "./ratings.ts";

/** The output's first partition. */
export interface Head {
  /** Ascending. */
  readonly ids: Int32Array;
  readonly sourceCount: number;
  /** For each block of the other side: the places of those ids whose factors it needs. */
  readonly routes: readonly Int32Array[];
}

/** The second has these, for one run of the ids after another. Each id's ratings go up to its place in `ends`. */
export interface Rated {
  readonly ends: Int32Array;
  readonly sources: Int32Array;
  readonly ratings: Float32Array;
}

const RUN_RATINGS = 65_536;

/** Replaces the ids at `field` of each triple with their places in `order`, and returns them in that order. */
function numbered(triples: Triples, field: number, order: (a: number, b: number) => number): Int32Array {
  const seen = new Map<number, number>();
  for (let at = field; at < triples.length; at += 3) {
    const known = seen.get(triples[at] as number);
    if (known === undefined) seen.set(triples[at] as number, seen.size);
    triples[at] = known ?? seen.size - 1;
  }
  const ids = Int32Array.from([...seen.keys()].sort(order));
  const places = new Int32Array(seen.size);
  for (const [place, id] of ids.entries()) places[seen.get(id) as number] = place;
  for (let at = field; at < triples.length; at += 3) triples[at] = places[triples[at] as number] as number;
  return ids;
}

/** A stable counting sort. Returns where each of the field's values ends. */
function sortInto(sorted: Triples, triples: Triples, field: number, values: number): Int32Array {
  const next = new Int32Array(values + 1);
  for (let at = field; at < triples.length; at += 3) (next[(triples[at] as number) + 1] as number)++;
  for (let value = 0; value < values; value++) (next[value + 1] as number) += next[value] as number;
  for (let at = 0; at < triples.length; at += 3) {
    const to = 3 * (next[triples[at + field] as number] as number)++;
    for (let part = 0; part < 3; part++) sorted[to + part] = triples[at + part] as number;
  }
  return next.subarray(0, values);
}

function routesOf(triples: Triples, sourceBlocks: Int32Array, blocks: number): Int32Array[] {
  const routes = Array.from({ length: blocks }, (): number[] => []);
  const latest = new Int32Array(blocks).fill(-1);
  for (let at = 0; at < triples.length; at += 3) {
    const block = sourceBlocks[triples[at + 1] as number] as number;
    if (latest[block] !== triples[at]) routes[block]?.push(triples[at] as number);
    latest[block] = triples[at] as number;
  }
  return routes.map((places) => Int32Array.from(places));
}

function* runsOf(triples: Triples, ends: Int32Array): Generator<Rated> {
  for (let [first, last, from] = [0, 0, 0]; first < ends.length; first = ++last) {
    while (last + 1 < ends.length && (ends[last] as number) - from < RUN_RATINGS) last++;
    const count = (ends[last] as number) - from;
    const sources = new Int32Array(count);
    const bits = new Int32Array(count);
    for (let at = 0; at < count; at++) {
      sources[at] = triples[3 * (from + at) + 1] as number;
      bits[at] = triples[3 * (from + at) + 2] as number;
    }
    yield {
      ends: ends.slice(first, last + 1).map((end) => end - from),
      sources,
      ratings: new Float32Array(bits.buffer),
    };
    from += count;
  }
}

async function gathered(task: Task, blocks: readonly Block[]): Promise<Triples> {
  const parts = (await Array.fromAsync(readBlocks<Triples>(task, blocks))).flat();
  const triples = new Int32Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    triples.set(part, at);
    at += part.length;
  }
  return triples;
}

export const layingOut = portable(
  "ml.als.layingOut",
  (folder: string, otherBlocks: number) =>
    async (blocks: readonly Block[], task: Task): Promise<Output> => {
      const triples = await gathered(task, blocks);
      const blockOf = (id: number): number => blockOfId(id, otherBlocks);
      const ids = numbered(triples, 0, (a, b) => a - b);
      const sources = numbered(triples, 1, (a, b) => blockOf(a) - blockOf(b) || a - b);
      // Sorted by both ids, a block comes out the same in whatever order its ratings arrive.
      const bySource = new Int32Array(triples.length);
      sortInto(bySource, triples, 1, sources.length);
      const ends = sortInto(triples, bySource, 0, ids.length);
      const buffer = new PartitionBuffer<Head | Rated>(task, 2);
      buffer.add(0, { ids, sourceCount: sources.length, routes: routesOf(triples, sources.map(blockOf), otherBlocks) });
      for (const run of runsOf(triples, ends)) buffer.add(1, run);
      return writeOutput(task, folder, buffer, { isCache: true });
    },
);
