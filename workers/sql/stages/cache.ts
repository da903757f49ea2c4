import { once } from "../../../shared/async.ts";
import { addReads, collectReads, hasStale, type InputRead } from "../../engine/driver/action.ts";
import { providerOf } from "../connector/scans.ts";
import type { OpenOptions, TableProvider } from "../connector/table.ts";
import { type ScanPartitions, scanPartitionsOf, type TableEstimate } from "../connector/table.ts";
import { estimateOf, scanBytesOf } from "../estimates/estimates.ts";
import { type LogicalPlan, outputOf, type Scan } from "../plans/plan.ts";
import { nodesOf, scansOf } from "../plans/traits.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import { readingBlocks } from "./tasks.ts";

let cacheCount = 0;

/** A query's rows, kept in storage as a stage's output is. Each partition is computed when it is first read. */
export class Cache implements TableProvider {
  readonly label = "cache";
  readonly isDerived = true;
  readonly identity: string = `cache ${cacheCount++}`;
  readonly access: TableProvider["access"];
  readonly #plan: LogicalPlan;
  readonly #bytesToFill: number;
  readonly #prepare: () => Promise<MaterializedStage>;
  readonly #reads = new Set<InputRead>();
  #stage: MaterializedStage | undefined;

  constructor(plan: LogicalPlan, prepare: () => Promise<MaterializedStage>) {
    this.access = nodesOf(plan).some(({ kind }) => kind === "repartition") ? "opaque" : "native";
    this.#plan = plan;
    // An earlier cache is filled once, however often this plan reads it.
    const scans = new Map(scansOf(plan).map((scan) => [providerOf(scan).isDerived ? providerOf(scan) : scan, scan]));
    this.#bytesToFill = scans.values().reduce((sum, scan) => sum + scanBytesOf(scan), 0);
    this.#prepare = once(async () => {
      this.#stage = await collectReads(this.#reads, prepare);
      return this.#stage;
    });
  }

  /** Tells whether the files that filled the cache have been found to have changed. */
  get isStale(): boolean {
    return hasStale(this.#reads);
  }

  estimate(): TableEstimate {
    if (this.#stage?.outputs) return this.#stage.estimate();
    const { rows, columns } = estimateOf(this.#plan);
    const bytes = this.#bytesToFill;
    return { rows, bytes, columns: outputOf(this.#plan).map(({ id }) => ({ ...columns.get(id), isPartition: false })) };
  }

  async open(scan: Scan, { isDryRun }: OpenOptions): Promise<ScanPartitions> {
    if (isDryRun && !this.#stage)
      return scanPartitionsOf(readingBlocks({ types: [], ordinals: [], keepsCopy: true }), []);
    return (await this.#prepare().finally(() => addReads(this.#reads))).partitionsFor(scan, { keepsCopy: true });
  }

  discard(): void {
    this.#stage?.producer?.discard();
  }
}
