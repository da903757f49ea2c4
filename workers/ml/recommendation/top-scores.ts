/** Each source's best targets. A task takes some sources past all the targets, so nothing is shuffled. */
import { portable } from "../../engine/closures/portable.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import type { Compute, Dataset } from "../../rdd/plans/dataset.ts";
import { wasmOf } from "../kernels/wasm.ts";
import type { Factors } from "./factors.ts";

type Scored = readonly [id: number, score: number];
type Recommended = readonly [id: number, best: Scored[]];

const kernel = wasmOf<{ dots(...args: number[]): void }>("products");
/** About the most scores that a task holds. */
const MOST_HELD = 2 ** 19;

class Best {
  /** No lower score can be among them. */
  least = -Infinity;
  readonly #count: number;
  #found: Scored[] = [];

  constructor(count: number) {
    this.#count = count;
  }

  add(id: number, score: number): void {
    if (this.#found.push([id, score]) >= 2 * this.#count) this.least = this.sorted().at(-1)?.[1] ?? Infinity;
  }

  /** Of equal scores, the lower id comes first. */
  sorted(): Scored[] {
    this.#found = this.#found.sort((a, b) => b[1] - a[1] || a[0] - b[0]).slice(0, this.#count);
    return this.#found;
  }
}

function score(sources: Float32Array, all: readonly Best[], { ids, values }: Factors, rank: number): void {
  const { dots, reserve } = kernel();
  const scoresAt = values.length + sources.length;
  const memory = new Float64Array(reserve(8 * (scoresAt + ids.length + 3)));
  memory.set(values);
  memory.set(sources, values.length);
  for (const [row, best] of all.entries()) {
    dots(0, ids.length, rank, 8 * rank, 8 * (values.length + row * rank), 8 * scoresAt);
    for (let at = 0; at < ids.length; at++) {
      const own = Math.fround(memory[scoresAt + at] as number);
      if (own >= best.least) best.add(ids[at] as number, own);
    }
  }
}

const recommending = portable(
  "ml.als.recommending",
  (sources: Compute<Factors>, targets: Compute<Factors>, rank: number, count: number): Compute<Recommended> =>
    async function* ([own, others]: [never, never[]], task) {
      const most = Math.ceil(MOST_HELD / (2 * count + 1));
      for await (const slices of sources(own, task))
        for (const { ids, values } of slices)
          for (let from = 0; from < ids.length; from += most) {
            const some = Array.from(ids.subarray(from, from + most));
            const all = some.map(() => new Best(count));
            const factors = values.subarray(from * rank, (from + most) * rank);
            for (const split of others)
              for await (const more of targets(split, task)) for (const slice of more) score(factors, all, slice, rank);
            yield some.map((id, row): Recommended => [id, (all[row] as Best).sorted()]);
          }
    },
);

export function topScores(sources: Dataset<Factors>, targets: Dataset<Factors>, rank: number, count: number): Dataset {
  return {
    size: sources.size,
    split: (partition, reads) => [
      sources.split(partition, reads),
      partitionsOf(targets.size).map((other) => targets.split(other, reads)),
    ],
    compute: recommending(sources.compute, targets.compute, rank, count),
  };
}
