import { fail } from "../../../sql/errors.ts";
import type { Execution } from "../../../sql/execution.ts";
import type { Scannable } from "../../../sql/plans/plan.ts";
import type { StructType } from "../../../sql/types/data-type.ts";
import type { Objects } from "../../core/objects.ts";
import type { Source } from "../../core/source.ts";

/** What `readStream` was given. */
export interface SourceRequest {
  readonly paths: readonly string[];
  /** As the program spelt them. Their names ignore case. */
  readonly options: Readonly<Record<string, string>>;
  readonly schema: StructType | undefined;
  /** When a query starts: the columns that the DataFrame has had since it was first analysed. */
  readonly settled?: StructType | undefined;
}

export interface ScanContext {
  readonly execution: Execution;
  readonly objects: Objects;
}

/** A source whose records are rows. Making one touches no server: `source.open` does. */
export interface TableSource<Input = never> {
  readonly source: Source;
  readonly schema: StructType;
  /**
   * The rows of one slice. Its tasks add them to their `inputRecords`, unless the slice has `records`. A scan that
   * DuckDB reads should be "native", so that a small batch is one task.
   */
  scan(input: Input, context: ScanContext): Scannable | Promise<Scannable>;
  /** After a batch: the records that its tasks found gone. */
  takeSkipped?(): number;
}

export type OpenSource = (request: SourceRequest, execution: Execution) => TableSource | Promise<TableSource>;

/** For a source whose columns are fixed. */
export function refuseSchema(format: string, { schema, paths }: SourceRequest): void {
  if (schema || paths.length > 0) fail("INVALID_ARGUMENT", `The ${format} source takes no schema and no path.`);
}
