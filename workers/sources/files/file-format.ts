/** What a format of files has to provide. Listing, partition folders, commits and streams are the same for all of them. */

import type { Entry } from "../../../shared/storage/storage.ts";
import type { Staging, TaskOutputFile } from "../../engine/files/task-files.ts";
import type { Options, OptionTable, RawOptions } from "../../sql/common/options.ts";
import { ANY_TEXT, COUNT, each, FLAG, only } from "../../sql/common/options.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import type { ReadRequest } from "../../sql/connector/format.ts";
import type { KernelSession, PieceReader, TaskWriter } from "../../sql/connector/kernel.ts";
import { parseOptions } from "../../sql/connector/registry.ts";
import type { TableEstimate } from "../../sql/connector/table.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import type { Predicate } from "../../sql/plans/predicate.ts";
import type { DataType, StructType } from "../../sql/types/data-type.ts";
import type { FileColumn, FilePiece } from "./pieces.ts";

export interface FileFormat {
  readonly name: string;
  /** The format's own options, besides `FILE_OPTIONS`. */
  readonly options: OptionTable;
  /** Whether DuckDB reads the files by itself, or JavaScript reads a part. */
  readonly access: "native" | "text";
  /** The columns that its files have unless the user names them. The format then needs no file to find a schema. */
  readonly defaultSchema?: StructType;
  readonly canStream: boolean;
  /**
   * Whether the format's `_metadata` ends with `row_index`. If so, `select` appends it to the fields in each piece's
   * values.
   */
  readonly hasRowIndex?: boolean;
  /** Whether the format's files can hold a type. The method is also called for each part of a nested type. */
  canHold(type: DataType): boolean;
  /** Refuses a list of columns that the format's files cannot have, whatever the columns' types. */
  checkColumns?(schema: StructType): void;

  /** On the driver: finds the schema of the files, and estimates their size. */
  inspect(files: readonly DataFile[], request: FilesRequest, context: SourceContext): Promise<Inspection>;
  /** In a task: returns a SELECT of the pieces' rows. */
  select(reading: FileReading, pieces: readonly FilePiece[], kernel: KernelSession): Promise<string>;

  /** On the driver: refuses options that the format cannot write with. */
  prepareWrite(schema: StructType, options: Options, context: SourceContext): Promise<PreparedWrite>;
  /** In a task: opens the writer of the task's files. */
  openWriter(target: FileTarget, kernel: KernelSession): Promise<FileWriter>;
}

export const FILE_OPTIONS: OptionTable = {
  ...each(ANY_TEXT, "path basePath pathGlobFilter partitionOverwriteMode timeZone compression codec"),
  recursiveFileLookup: FLAG,
  maxRecordsPerFile: COUNT,
  ...each(only("false"), "ignoreCorruptFiles ignoreMissingFiles"),
  ...each(only(""), "modifiedBefore modifiedAfter"),
};

export const parseFileOptions = (format: FileFormat, given: RawOptions): Promise<Options> =>
  parseOptions({ ...FILE_OPTIONS, ...format.options }, given);

/** A read whose options have been checked. */
export interface FilesRequest extends Pick<ReadRequest, "paths" | "schema" | "catalogTable"> {
  readonly options: Options;
}

/** What a format has found out about some files. */
export interface Inspection {
  /** The columns in the files, without those of the partition folders. */
  readonly schema: StructType;
  /** The request's options, and whatever else the tasks need to know. */
  readonly options: Options;
  /** The estimate covers all of the files. */
  readonly estimate: TableEstimate;
  /** The id of the accumulator that counts malformed rows, if the format has those. */
  readonly malformedAccumulator?: number | undefined;
  /** Estimates the bytes of work to read these columns of all the files. */
  bytesFor(ordinals: readonly number[]): number;
  /** Whether several tasks can each read a range of the file. */
  canSplit(file: Entry): boolean;
}

/** What each task of a scan needs besides its pieces. */
export interface FileReading extends Pick<Inspection, "schema" | "options" | "malformedAccumulator"> {
  /** `columns` has all of the table's columns, and `ordinals` has the indexes of those to read. */
  readonly columns: readonly FileColumn[];
  readonly ordinals: readonly number[];
  readonly predicate: Predicate;
  /** No more rows than this are needed. */
  readonly limit: number | undefined;
}

export interface PreparedWrite {
  /** The end of each file's name, such as ".csv.gz". */
  readonly extension: string;
  readonly options: Options;
}

/**
 * What each task of a write needs. The task's query has the schema's columns, and then the text of each partition
 * column.
 */
export interface FileTarget {
  readonly options: Options;
  readonly schema: StructType;
  readonly partitionBy: readonly string[];
  readonly staging: Staging;
  /** Whether the first task writes a file even if it has no rows, as in Spark, so that the schema is kept. */
  readonly keepsEmpty: boolean;
}

/** Stores the bytes of one file. */
export type FileSink = (bytes: AsyncIterable<Uint8Array>) => Promise<void>;

/** In these methods, `from` is a FROM clause named `t` with the columns `o0`, `o1` and so on. */
export interface FileWriter {
  /** Writes one file. If there are no rows, it does so only with `keepsEmpty`. */
  writeFile(from: string, sink: FileSink, options: { readonly keepsEmpty: boolean }): Promise<void>;
  /** Writes several files in one pass, and leaves out the empty ones. `indexSql` gives each row's index in `sinks`. */
  writeFiles?(from: string, indexSql: string, sinks: readonly FileSink[]): Promise<void>;
}

/** A file format with the functions that carry its tasks. */
export interface BoundFileFormat extends FileFormat {
  readerOf(reading: FileReading): PieceReader;
  writerOf(target: FileTarget): TaskWriter<TaskOutputFile[]>;
}
