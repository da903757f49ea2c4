/**
 * The one interface between SQL and a source of data. Each format is a folder of workers/sources that exports a
 * `Format`. CONTRIBUTING.md has a small example.
 */

import type { TableWrite } from "../../engine/files/write-folder.ts";
import type { OptionTable, RawOptions } from "../common/options.ts";
import type { AnalyzedPlan } from "../plans/plan.ts";
import type { StructType } from "../types/data-type.ts";
import type { SourceContext, WriteContext } from "./contexts.ts";
import type { SinkRequest, StreamSink } from "./stream-sink.ts";
import type { StreamRequest, StreamTable } from "./stream-table.ts";
import type { Table } from "./table.ts";

/**
 * A format implements only the methods that it supports. The registry refuses any other use, with an error that names
 * it.
 */
export interface Format {
  readonly name: string;
  /** The options that the format checks with `parseOptions`. Other formats then accept them, and ignore them. */
  readonly options?: OptionTable;
  /** If true, an option may hold `${secret:NAME}`, which the format resolves itself. */
  readonly takesSecretReferences?: boolean;
  /** Set if a table of the catalog can have this format. */
  readonly catalog?: CatalogSupport;
  read?(request: ReadRequest, context: SourceContext): Table | Promise<Table>;
  /** Writes the query's rows, and returns the locations of the files that it has made, if any. */
  write?(query: AnalyzedPlan, request: WriteRequest, context: WriteContext): Promise<string[]>;
  readStream?(request: StreamRequest, context: SourceContext): StreamTable | Promise<StreamTable>;
  /**
   * Opens a stream's sink. It refuses a request that it cannot serve, so that the query fails before its first batch.
   */
  writeStream?(request: SinkRequest, context: WriteContext): StreamSink | Promise<StreamSink>;
}

export interface CatalogSupport {
  /** If true, the table's rows are files in a folder. Without a LOCATION, that folder is in the warehouse. */
  readonly hasFiles: boolean;
  /** Checks the options of CREATE TABLE, and returns them as the catalog should keep them. */
  storeOptions(options: RawOptions): RawOptions | Promise<RawOptions>;
  /** Refuses columns that a table of this format cannot have. */
  checkSchema?(schema: StructType): void;
}

export interface ReadRequest {
  readonly paths: readonly string[];
  readonly options: RawOptions;
  /** The columns that the user or the catalog has given. */
  readonly schema: StructType | undefined;
  /** One condition for each partition, in the database's own SQL. */
  readonly predicates?: readonly string[] | undefined;
  /** Set for a table of the catalog. Its folder does not exist until something is written to it. */
  readonly catalogTable?: CatalogTable | undefined;
}

export interface CatalogTable {
  readonly partitionedBy: readonly string[];
  /** The files lie in the warehouse, so Kindling has written them. */
  readonly isInWarehouse: boolean;
}

export type SaveMode = "error" | "append" | "overwrite" | "ignore";

export interface WriteRequest {
  readonly mode: SaveMode;
  readonly options: RawOptions;
  /** Where to write. The default is the option `path`. */
  readonly path?: string | undefined;
  readonly partitionBy?: readonly string[] | undefined;
  /** The folder of one partition, below `path`. All rows go there, and an overwrite replaces only that folder. */
  readonly subfolder?: string | undefined;
  /** Set for a table of the catalog: the definition that the write has read, and the one that it commits. */
  readonly table?: TableWrite | undefined;
  /** The write is an INSERT, which replaces a table's rows at most, and never its definition. */
  readonly keepsDefinition?: boolean | undefined;
}
