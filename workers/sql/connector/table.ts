/** The driver's side of reading: what a table tells the planner, and how it divides a scan among tasks. */

import type { Reads } from "../../engine/driver/stage.ts";
import type { LogicalPlan, Scan, TableHandle } from "../plans/plan.ts";
import type { Field, StructType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { PieceReader } from "./kernel.ts";

/** What the analyzer gets for a name, a path or an RDD. A CHAR column has its length in `schema`. */
export type Table = {
  readonly schema: StructType;
  /** The columns whose values are in the names of folders. */
  readonly partitionedBy?: readonly string[];
  /**
   * Columns that `*` leaves out, such as `_metadata`. If a query names one, `Scan.all` has them all after the schema's
   * columns, and otherwise it has none. A table of files also lists `INPUT_FILE`.
   */
  readonly metadataColumns?: readonly Field[] | undefined;
} & ({ readonly provider: TableProvider } | { /** Rows that the driver holds. */ readonly rows: readonly Values[] });

export interface TableProvider extends TableHandle {
  /** The rows were computed earlier from other tables, which the plan no longer shows. */
  readonly isDerived?: boolean;
  /** No answer depends on an estimate, only the choice of a plan. */
  estimate(scan: Scan): TableEstimate;
  /** What EXPLAIN shows after the table's label, such as the filters that are pushed down. */
  describe?(scan: Scan): string;
  /** The URIs of the table's files, for `inputFiles()`. */
  listFiles?(): readonly string[];
  open(scan: Scan, options: OpenOptions): ScanPartitions | Promise<ScanPartitions>;
}

export interface OpenOptions {
  /** How many tasks can run at once. */
  readonly slots: number;
  /** The query is only being explained. The partitions will not be read, so no job may run to make them. */
  readonly isDryRun: boolean;
  /**
   * Plans a table that is itself a query. It runs all the stages but the last, and returns the last stage's partitions.
   */
  planNested(plan: LogicalPlan): Promise<ScanPartitions>;
}

/**
 * The partitions of a scan. Each is a list of pieces, such as ranges of files. A piece is plain data that only `reader`
 * understands. The planner may give one task several partitions, by joining their lists.
 */
export interface ScanPartitions {
  readonly size: number;
  readonly reader: PieceReader;
  /** The reader runs no statement in the kernel, so it may prepare its pieces while other readers do. */
  readonly canOverlap?: boolean | undefined;
  /** Set if the pieces are the user's own data, which the status reports as the stage's input. */
  readonly origin?: "files" | "database" | undefined;
  /** Lists a partition's pieces, and records in `reads` which outputs of earlier stages the task needs. */
  pieces(partition: number, reads: Reads): readonly unknown[];
}

/** A scan without pieces still has one partition, so that a task gives its empty result. */
export const scanPartitionsOf = (reader: PieceReader, pieces: readonly (readonly unknown[])[]): ScanPartitions => ({
  reader,
  size: Math.max(1, pieces.length),
  pieces: (partition) => pieces[partition] ?? [],
});

export interface TableEstimate {
  readonly rows: number;
  /** The work of reading the scan's columns, in bytes. The default is what the rows take in memory. */
  readonly bytes?: number | undefined;
  /** The estimates for the table's columns, in the table's order. */
  readonly columns: readonly (ColumnEstimate | undefined)[];
}

export interface ColumnEstimate {
  readonly distinct?: number | undefined;
  /** Numbers near the least and the greatest value, as `numberOf` gives them. */
  readonly low?: number | undefined;
  readonly high?: number | undefined;
  /** The size in memory of a string or a nested value. */
  readonly widthBytes?: number | undefined;
  /** The column's values are in the names of folders. */
  readonly isPartition?: boolean | undefined;
}
