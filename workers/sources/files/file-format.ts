/** What a format of files has to provide. Listing, partition folders, commits and streams are the same for all of them. */

import type { Entry } from "../../../shared/storage/storage.ts";
import type { TaskOutputFile } from "../../engine/files/write-folder.ts";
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
  /** Its own options, besides `FILE_OPTIONS`. */
  readonly options: OptionTable;
  /** Whether DuckDB reads the files by itself, or JavaScript reads a part. */
  readonly access: "native" | "text";
  /** The columns that its files have unless the user names them. The format then needs no file to find a schema. */
  readonly defaultSchema?: StructType;
  readonly canStream: boolean;
  /** Its `_metadata` ends with `row_index`, which `select` adds to the fields that each piece has in its values. */
  readonly hasRowIndex?: boolean;
  /** Whether its files can hold a type. It is asked about each part of a nested type too. */
  canHold(type: DataType): boolean;
  /** Refuses a list of columns that its files cannot have, whatever their types. */
  checkColumns?(schema: StructType): void;

  /** On the driver: finds the schema of the files, and estimates their size. */
  inspect(files: readonly DataFile[], request: FilesRequest, context: SourceContext): Promise<Inspection>;
  /** In a task: returns a SELECT of the pieces' rows. */
  select(reading: FileReading, pieces: readonly FilePiece[], kernel: KernelSession): Promise<string>;

  /** On the driver: refuses options that it cannot write with. */
  prepareWrite(schema: StructType, options: Options, context: SourceContext): Promise<PreparedWrite>;
  /** In a task. */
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
  /** For all of the files. */
  readonly estimate: TableEstimate;
  /** The id of the accumulator that counts malformed rows, if the format has those. */
  readonly malformedAccumulator?: number | undefined;
  /** The work of reading these columns of all the files. */
  bytesFor(ordinals: readonly number[]): number;
  /** Whether several tasks can each read a range of the file. */
  canSplit(file: Entry): boolean;
}

/** What each task of a scan needs besides its pieces. */
export interface FileReading extends Pick<Inspection, "schema" | "options" | "malformedAccumulator"> {
  /** All of the table's columns, and the indexes of those to read. */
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

/** What each task of a write needs. Its query has the schema's columns, and then the text of each partition column. */
export interface FileTarget {
  readonly options: Options;
  readonly schema: StructType;
  readonly partitionBy: readonly string[];
  readonly staging: string;
  /** As in Spark, the first task writes a file even without rows, so that the schema is kept. */
  readonly keepsEmpty: boolean;
}

/** In these methods, `from` is a FROM clause named `t` with the columns `o0`, `o1` and so on. */
export interface FileWriter {
  /** Writes one file, and returns whether it has. Without `keepsEmpty`, it writes none if there are no rows. */
  writeFile(from: string, location: string, options: { readonly keepsEmpty: boolean }): Promise<boolean>;
  /** Writes several files in one pass. `indexSql` gives each row's index in `locations`. Returns which files have rows. */
  writeFiles?(from: string, indexSql: string, locations: readonly string[]): Promise<boolean[]>;
}

/** A file format with the functions that carry its tasks. */
export interface BoundFileFormat extends FileFormat {
  readerOf(reading: FileReading): PieceReader;
  writerOf(target: FileTarget): TaskWriter<TaskOutputFile[]>;
}
