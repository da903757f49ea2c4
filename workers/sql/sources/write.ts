/** The driver's side of a write. */
import { child } from "../../../shared/storage/location.ts";
import { getCodecExtension, parseCodec } from "../../engine/files/compression.ts";
import { type FolderWrite, type TaskOutputFile, writeFolder } from "../../engine/files/write-folder.ts";
import type { Closed } from "../analyzer/closing.ts";
import { fail, quoted } from "../errors.ts";
import type { Execution } from "../execution.ts";
import { siteOf } from "../functions/binding.ts";
import { literal } from "../plans/expr.ts";
import { kept, project, schemaOf } from "../plans/plan.ts";
import { foldCase } from "../settings.ts";
import * as T from "../types/data-type.ts";
import type { FileFormat } from "./files/pieces.ts";
import { checkedOptions, formatNamed, invalidOption, isKafka } from "./options.ts";
import { checkStorable } from "./storable.ts";

export type SaveMode = "error" | "append" | "overwrite" | "ignore";

export interface Destination {
  readonly format: string;
  readonly mode: SaveMode;
  readonly options?: Readonly<Record<string, string>> | undefined;
  /** Without it, the option `path`. */
  readonly path?: string | undefined;
  readonly partitionBy?: readonly string[] | undefined;
  /** The partition's folder below `path` that all rows go to, and that alone is overwritten. */
  readonly subfolder?: string | undefined;
  readonly table?: FolderWrite["table"];
  /** It is one of a stream's batches, which leaves no file without rows. */
  readonly isBatch?: boolean;
}

/** By Spark's name: DuckDB's, and what a file's name says. Parquet has given up the framing that Spark's lz4 has. */
const PARQUET_CODECS: Readonly<Record<string, readonly [string, string]>> = {
  snappy: ["snappy", ".snappy"],
  gzip: ["gzip", ".gz"],
  zstd: ["zstd", ".zstd"],
  lz4: ["lz4_raw", ".lz4raw"],
  lz4_raw: ["lz4_raw", ".lz4raw"],
  none: ["uncompressed", ""],
  uncompressed: ["uncompressed", ""],
};

/** Settles the option `compression`, and returns the ending of the files' names. */
function endingFor(format: FileFormat, options: Map<string, string>, { state }: Execution): string {
  const extension = (format === "csv" && options.get("extension")) || format.replace("text", "txt");
  if (format !== "parquet") return `.${extension}${getCodecExtension(parseCodec(options.get("compression")))}`;
  const given = options.get("compression") ?? state.conf.text("spark.sql.parquet.compression.codec") ?? "snappy";
  const [codec, ending] =
    (Object.hasOwn(PARQUET_CODECS, given.toLowerCase()) && PARQUET_CODECS[given.toLowerCase()]) ||
    fail("CODEC_NOT_AVAILABLE", `Parquet is compressed as ${Object.keys(PARQUET_CODECS).join(", ")}, not "${given}".`);
  options.set("compression", codec);
  return `${ending}.parquet`;
}

export function partitionFields<F extends T.Field>(
  fields: readonly F[],
  names: readonly string[],
  { settings }: Execution,
): F[] {
  const found = names.map(
    (name) =>
      fields.find((field) => foldCase(settings, field.name) === foldCase(settings, name)) ??
      fail("PARTITION_COLUMN_NOT_FOUND_IN_SCHEMA", `There is no column ${quoted(name)} to partition by.`),
  );
  for (const [place, { name, type }] of found.entries()) {
    if (!T.isAtomic(type) || type.kind === "binary")
      fail(
        "INVALID_PARTITION_COLUMN_DATA_TYPE",
        `The column ${quoted(name)} is ${T.typeSql(type)}, which cannot name a folder.`,
      );
    if (found.indexOf(found[place] as F) < place)
      fail("COLUMN_ALREADY_EXISTS", `The column ${quoted(name)} is given twice.`);
  }
  if (found.length > 0 && found.length === fields.length)
    fail("ALL_PARTITION_COLUMNS_NOT_ALLOWED", "The files need a column that the folders do not have.");
  return found;
}

export function isOverwriteDynamic(options: Destination["options"], { state }: Execution): boolean {
  const mode =
    checkedOptions(options).get("partitionoverwritemode") ??
    state.conf.text("spark.sql.sources.partitionOverwriteMode");
  if (!/^(static|dynamic)$/i.test(mode ?? "static"))
    invalidOption("partitionOverwriteMode", "static or dynamic", mode ?? "");
  return mode?.toLowerCase() === "dynamic";
}

/** Refuses what cannot be written, and returns the means to write it. */
export async function prepareFiles(
  query: Closed,
  format: FileFormat,
  destination: Destination,
  execution: Execution,
): Promise<() => Promise<string[]>> {
  const { state, settings } = execution;
  const options = new Map(checkedOptions(destination.options));
  const path = destination.path ?? options.get("path") ?? fail("INVALID_ARGUMENT", `Writing ${format} needs a path.`);
  const folder = child(state.driver.locate(path), ...(destination.subfolder ? [destination.subfolder] : []));
  const named = query.output.map((column) => ({ name: column.text, type: column.type, column }));
  const keys = partitionFields(named, destination.partitionBy ?? [], execution);
  const data = query.output.filter((column) => !keys.some((key) => key.column === column));
  const schema = schemaOf(data);
  const ending = endingFor(format, options, execution);
  checkStorable(schema, format);
  if (format !== "parquet") await (await import("./text/lines.ts")).fileWriter(format, schema, options, settings);
  if (!options.has("maxrecordsperfile"))
    options.set("maxrecordsperfile", String(Math.max(0, Number(state.confValue("spark.sql.files.maxRecordsPerFile")))));

  const timeZone = options.get("timezone") ?? settings.timeZone;
  const site = siteOf("partitionBy", { settings, database: "" });
  const texts = keys.map(({ column }) => {
    const local = column.type.kind === "timestamp" && timeZone !== settings.timeZone;
    const value = local ? site.call("convert_timezone", literal(timeZone, T.STRING), column) : column;
    const text = execution.builder.columnLike({ type: T.STRING, text: column.text });
    return { column: text, expr: site.cast(value, T.STRING) };
  });
  const plan = project(query.plan, [...data.map(kept), ...texts]);
  const partitionBy = keys.map(({ name }) => name);
  const isDynamic =
    keys.length > 0 && destination.mode === "overwrite" && isOverwriteDynamic(destination.options, execution);
  const mode: FolderWrite["mode"] = isDynamic ? "dynamic" : destination.mode;
  const { table, isBatch } = destination;
  const produce = (staging: string): Promise<TaskOutputFile[][]> =>
    execution.write(plan, { kind: "files", format, options, schema, partitionBy, staging, keepsEmpty: !isBatch });
  return () => writeFolder(state.driver, { folder, mode, ending, produce, table });
}

/** Returns the new files. Readers see all of them or none. */
export async function writeQuery(query: Closed, destination: Destination, execution: Execution): Promise<string[]> {
  if (isKafka(destination.format)) {
    await (await import("../../streaming/kafka/writing/sink.ts")).writeKafka(query, destination, execution);
    return [];
  }
  const format = formatNamed(destination.format);
  let files: string[] = [];
  if (format !== "jdbc") files = await (await prepareFiles(query, format, destination, execution))();
  else await (await import("./jdbc/write-table.ts")).writeTable(query, destination, execution);
  execution.state.emptyCaches();
  return files;
}
