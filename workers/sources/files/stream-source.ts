import type { FoundFile } from "../../engine/files/find-files.ts";
import { fail } from "../../sql/common/errors.ts";
import { foldCase } from "../../sql/common/settings.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import type { StreamRequest, StreamTable } from "../../sql/connector/stream-table.ts";
import type { TableProvider } from "../../sql/connector/table.ts";
import type { Column } from "../../sql/plans/expr.ts";
import type { Scan } from "../../sql/plans/plan.ts";
import { type StructType, structOf } from "../../sql/types/data-type.ts";
import { asNullable } from "../../sql/types/nullability.ts";
import { StreamOptions } from "../../streaming/core/options.ts";
import { FilesSource } from "../../streaming/inputs/files.ts";
import type { BoundFileFormat, FilesRequest } from "./file-format.ts";
import { parseFileOptions } from "./file-format.ts";
import { discoverFilePartitions, listInputFiles, openFiles } from "./file-source.ts";
import { metadataColumnsOf } from "./metadata-columns.ts";
import { checkWritable } from "./storable.ts";

const OPTIONS = ["path", "maxFilesPerTrigger", "maxBytesPerTrigger", "latestFirst"];

/** The stream's schema has the files' own columns, and then the columns of their partition folders. */
async function schemaOf(format: BoundFileFormat, request: FilesRequest, context: SourceContext): Promise<StructType> {
  const { schema = format.defaultSchema } = request;
  if (!schema && !context.conf.flag("spark.sql.streaming.schemaInference")) {
    fail(
      "UNABLE_TO_INFER_SCHEMA",
      `A stream of ${format.name} files needs a schema. Give one, or set spark.sql.streaming.schemaInference to true.`,
    );
  }
  const { files } = await listInputFiles(request, context, { mayBeMissing: true });
  if (!schema) return (await openFiles(format, request, context, files)).schema;
  const { fields } = discoverFilePartitions(files, request, context);
  const own = schema.fields.filter(
    ({ name }) => !fields.some((field) => field.name.toLowerCase() === name.toLowerCase()),
  );
  checkWritable(structOf(own), format);
  return asNullable(structOf([...own, ...fields]));
}

/**
 * A batch's files may have more columns than the stream, and in another order, so each scan is mapped to the files'
 * schema.
 */
async function providerOf(
  format: BoundFileFormat,
  files: readonly FoundFile[],
  request: FilesRequest,
  context: SourceContext,
): Promise<TableProvider> {
  const { settings } = context;
  const { schema, provider } = await openFiles(format, request, context, files);
  // No query reads a column that the stream lacks, so its id only has to differ from those of the plan.
  const own = schema.fields.map(({ name, type }): Column => ({ kind: "column", id: Number.NaN, text: name, type }));
  const isLike = (a: Column) => (b: Column) => foldCase(settings, a.text) === foldCase(settings, b.text);
  const toFileScan = (scan: Scan): Scan => {
    const width = request.schema?.fields.length;
    const [named, metadata] = [scan.all.slice(0, width), scan.all.slice(width)];
    return { ...scan, all: [...own.map((column) => named.find(isLike(column)) ?? column), ...metadata] };
  };
  return {
    ...provider,
    identity: undefined,
    estimate: (scan) => ({ ...provider.estimate(toFileScan(scan)), columns: [] }),
    open: (scan, ...rest) => provider.open(toFileScan(scan), ...rest),
  };
}

export async function openFileStream(
  format: BoundFileFormat,
  given: StreamRequest,
  context: SourceContext,
): Promise<StreamTable<readonly FoundFile[]>> {
  const [own, rest] = StreamOptions.split("the file source", given.options, OPTIONS);
  const [path, ...more] = [...given.paths, own.text("path") ?? []].flat();
  if (path === undefined || more.length > 0) fail("INVALID_ARGUMENT", "A stream of files needs one folder or pattern.");
  const request = { paths: [path], options: await parseFileOptions(format, rest), schema: given.schema };
  const schema = given.settledSchema ?? (await schemaOf(format, request, context));
  const pattern = request.options.get("pathglobfilter");
  const source = new FilesSource({
    format: format.name,
    location: context.driver.locate(path),
    isRecursive: true,
    mostFiles: own.count("maxFilesPerTrigger"),
    mostBytes: own.bytes("maxBytesPerTrigger"),
    latestFirst: own.flag("latestFirst"),
    isWanted: pattern === undefined ? undefined : (await import("picomatch")).default(pattern, { dot: true }),
  });
  return {
    source,
    schema,
    metadataColumns: metadataColumnsOf(format),
    scan: (files, batch) => providerOf(format, files, { ...request, schema }, batch),
  };
}
