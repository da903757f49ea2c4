/** How rows get into a task's statement. */
import type { Reads } from "../../engine/driver/stage.ts";
import type { Compute } from "../../rdd/plans/dataset.ts";
import type { Running } from "../duckdb/kernel.ts";
import type { FileReading } from "../sources/files/pieces.ts";
import type { TableReading } from "../sources/jdbc/database.ts";
import type { DataType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";

/** What a task needs to know in order to read a feed's pieces. */
export type Reading =
  | FileReading
  | TableReading
  /** Each piece is a split for `compute`. `places` picks the columns. */
  | {
      readonly kind: "rows";
      readonly compute: Compute<Values>;
      readonly types: readonly DataType[];
      readonly places: readonly number[];
    }
  /** Of another library. `select` is portable, and returns a SELECT of the pieces' rows with the scan's columns. */
  | { readonly kind: "custom"; readonly select: (pieces: readonly never[], run: Running) => Promise<string> }
  /** Each piece is a start and an end. */
  | { readonly kind: "range"; readonly step: bigint }
  /** Each piece is a block that an earlier stage has left. With `keepsCopy`, a worker fetches it from a bucket only once. */
  | {
      readonly kind: "blocks";
      readonly types: readonly DataType[];
      readonly places: readonly number[];
      readonly keepsCopy: boolean;
    };

/** Partitions, each a list of pieces. Joining lists joins partitions, whatever the pieces are. */
export interface Feed {
  readonly size: number;
  readonly reading: Reading;
  pieces(partition: number, reads: Reads): readonly unknown[];
}

export const feedOf = (reading: Reading, partitions: readonly (readonly unknown[])[]): Feed => ({
  reading,
  size: Math.max(1, partitions.length),
  pieces: (partition) => partitions[partition] ?? [],
});

/** `low` and `high` are near the least and the greatest value, as `numberOf` gives them. */
export interface ColumnEstimate {
  readonly distinct?: number | undefined;
  readonly low?: number | undefined;
  readonly high?: number | undefined;
  /** Of a string or a nested value in memory. */
  readonly widthBytes?: number | undefined;
  /** Its value is in the names of folders. */
  readonly isPartition?: boolean | undefined;
}

export interface SourceEstimate {
  readonly rows: number;
  /** The work of reading it, as so many bytes. Without it, what the rows take in memory. */
  readonly bytes?: number | undefined;
  /** By the columns' places in the source. */
  readonly columns: readonly (ColumnEstimate | undefined)[];
}
