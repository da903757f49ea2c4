/** What a format gives to `readStream`. */

import { fail } from "../common/errors.ts";
import type { StructType } from "../types/data-type.ts";
import type { CheckpointObjects } from "./checkpoint-objects.ts";
import type { SourceContext } from "./contexts.ts";
import type { ReadRequest } from "./format.ts";
import type { StreamSource } from "./stream-source.ts";
import type { Table, TableProvider } from "./table.ts";

export interface StreamRequest extends Pick<ReadRequest, "paths" | "options" | "schema"> {
  /** Set when a query starts: the columns that the DataFrame has had since it was first analyzed. */
  readonly settledSchema?: StructType | undefined;
}

export interface BatchContext extends SourceContext {
  readonly objects: CheckpointObjects;
}

/** A stream whose records are rows. Creating one contacts no server; only `source.open` does. */
export interface StreamTable<Input = never> {
  readonly source: StreamSource;
  readonly schema: StructType;
  readonly metadataColumns?: Table["metadataColumns"];
  /**
   * Returns the rows of one slice. Its tasks must count them in their `inputRecords`, unless the slice has `records`. A
   * table that DuckDB reads should be "native", so that a small batch is one task.
   */
  scan(input: Input, context: BatchContext): TableProvider | Promise<TableProvider>;
  /** After a batch, returns how many records its tasks found to be gone. */
  takeSkipped?(): number;
}

/** Refuses a schema or a path. It is for a source whose columns are fixed. */
export function refuseSchema(format: string, { schema, paths }: StreamRequest): void {
  if (schema || paths.length > 0) fail("INVALID_ARGUMENT", `The ${format} source takes no schema and no path.`);
}
