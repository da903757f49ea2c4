import { listAncestorsFirst } from "../../engine/ancestors.ts";
import { collectReads, hasStale, type InputRead } from "../../engine/driver/action.ts";

/**
 * The scans of files behind an RDD's plan: its own, and those of its ancestors. It links to the ancestors' scans and
 * does not copy them, since copying would take quadratic time and memory for a loop that adds one file in each round.
 */
export class ReadGraph {
  // Every RDD has a graph and most graphs stay empty, so these are made on first use.
  #own: InputRead[] | undefined;
  #included: Set<ReadGraph> | undefined;

  /** Runs `work`, and adds the scans that it makes, even if it fails. */
  async record<T>(work: () => T | Promise<T>): Promise<T> {
    const reads = new Set<InputRead>();
    try {
      return await collectReads(reads, work);
    } finally {
      if (reads.size > 0) this.#own = [...(this.#own ?? []), ...reads];
    }
  }

  /** A graph that only passes on one other is skipped, so a long chain over one file costs nothing to walk. */
  include(other: ReadGraph): void {
    const isSkipped = !other.#own && (other.#included?.size ?? 0) <= 1;
    const graph = isSkipped ? other.#included?.values().next().value : other;
    if (!graph) return;
    this.#included ??= new Set();
    this.#included.add(graph);
  }

  collect(): Set<InputRead> {
    const graphs = listAncestorsFirst<ReadGraph>(this, (graph) => graph.#included ?? []);
    return new Set(graphs.flatMap((graph) => graph.#own ?? []));
  }

  /** Whether any of the files have been replaced, so that a plan or a cache of them is out of date. */
  isStale(): boolean {
    return hasStale(this.collect());
  }
}
