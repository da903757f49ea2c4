/** The driver's side of reading files: which there are, their schema, and which of them a scan needs. */
import { hash } from "node:crypto";
import { isS3, isWithin, nameOf } from "../../../../shared/storage/location.ts";
import type { Entry } from "../../../../shared/storage/storage.ts";
import { KIB } from "../../../../shared/units.ts";
import type { FoundFile } from "../../../engine/files/find-files.ts";
import { type FileInput, listInput, recordScan } from "../../../engine/files/inputs.ts";
import { type Source, sourceOf } from "../../analyzer/analysis.ts";
import { attempt, fail } from "../../errors.ts";
import type { Execution } from "../../execution.ts";
import { flagOf, type Options } from "../../functions/formats/text-options.ts";
import { compile } from "../../plans/evaluate.ts";
import { columnsIn } from "../../plans/expr.ts";
import { feedOf, type SourceEstimate } from "../../plans/feed.ts";
import { placesOf, type Scan } from "../../plans/plan.ts";
import { foldCase, type Settings } from "../../settings.ts";
import type { Read } from "../../syntax/ast.ts";
import { type Field, type StructType, structOf } from "../../types/data-type.ts";
import { predicateOf } from "../predicate.ts";
import { discoverPartitions, fileAt } from "./partitions.ts";
import { type DataFile, type FileColumn, type FileFormat, packedPieces, sizeOf } from "./pieces.ts";

/** Opening a file counts as reading so much of it. */
const OPEN_BYTES = 256 * KIB;

export interface FilesRequest extends Pick<Read, "paths" | "partitionedBy"> {
  readonly format: FileFormat;
  readonly options: Options;
  readonly schema: StructType | undefined;
}

/** What a format makes of some files. */
export interface Inspection {
  readonly schema: StructType;
  /** With what it has found out and its tasks need. */
  readonly options: Options;
  /** For all of the files. */
  readonly estimate: SourceEstimate;
  readonly tally: number;
  /** The work of reading these columns of all the files. */
  bytesFor(places: readonly number[]): number;
  canSplit(file: Entry): boolean;
}

export async function listed(
  { paths, options, partitionedBy }: FilesRequest,
  { state }: Execution,
): Promise<{ readonly inputs: readonly FileInput[]; readonly files: readonly FoundFile[] }> {
  // A table that nothing has been written to has no folder.
  const finding = { recursive: true, mayBeMissing: partitionedBy !== undefined };
  const inputs = await Promise.all(paths.map((path) => listInput(path, (part) => state.driver.locate(part), finding)));
  const pattern = options.get("pathglobfilter");
  const matches = pattern === undefined ? () => true : (await import("picomatch")).default(pattern, { dot: true });
  return { inputs, files: inputs.flatMap(({ files }) => files).filter(({ location }) => matches(nameOf(location))) };
}

/** Whether a file's partition values pass those filters that need nothing else. */
function pruningOf(columns: readonly FileColumn[], scan: Scan, settings: Settings): (file: DataFile) => boolean {
  const places = new Map(scan.all.flatMap(({ id }, at) => (columns[at]?.isPartition ? [[id, columns[at].place]] : [])));
  const tests = scan.filters
    .filter((filter) => columnsIn(filter).isSubsetOf(places))
    .map((filter) => compile(filter, settings, (part) => (part.kind === "column" ? places.get(part.id) : undefined)));
  // A filter that fails is left to fail in the query, if any row reaches it there.
  return ({ values: inputs }) => tests.every((test) => attempt(() => test({ inputs, variables: [] }) === true) ?? true);
}

export function partitionsOfFiles(
  found: readonly FoundFile[],
  request: FilesRequest,
  { state, settings }: Execution,
): ReturnType<typeof discoverPartitions> {
  const base = request.options.get("basepath");
  const isFlat = flagOf(request.options, "recursivefilelookup");
  return discoverPartitions(isFlat ? found.map(({ root: _, ...file }) => file) : found, {
    base: base && !isFlat ? state.driver.locate(base) : undefined,
    given: request.schema,
    infersTypes: state.conf.flag("spark.sql.sources.partitionColumnTypeInference.enabled") ?? true,
    settings: { ...settings, timeZone: request.options.get("timezone") ?? settings.timeZone },
  });
}

/** With `chosen`, it reads those files and lists none. */
export async function openFiles(
  request: FilesRequest,
  execution: Execution,
  chosen?: readonly FoundFile[],
): Promise<Source> {
  const { format, paths, schema: given, partitionedBy } = request;
  const { state, settings } = execution;
  const base = request.options.get("basepath");
  const place = paths.join(", ");
  const listing = chosen ? { inputs: [], files: chosen } : await listed(request, execution);
  const { fields: partitions, files } = partitionsOfFiles(listing.files, request, execution);
  const names = partitions.map(({ name }) => name);
  if (partitionedBy && files.length > 0 && String(partitionedBy).toLowerCase() !== String(names).toLowerCase()) {
    fail(
      "CONFLICTING_PARTITION_COLUMN_NAMES",
      `The table is partitioned by [${partitionedBy.join(", ")}], and the files in ${place} by [${names.join(", ")}].`,
    );
  }
  if (files.length === 0 && !given && format !== "text" && format !== "libsvm")
    fail("UNABLE_TO_INFER_SCHEMA", `${place} holds no file to take a schema from. Give one.`);
  const partitionOf = (field: Field): number =>
    names.findIndex((name) => foldCase(settings, name) === foldCase(settings, field.name));
  const inFiles = (field: Field): boolean =>
    partitionOf(field) < 0 && !(format === "text" && partitionedBy?.includes(field.name));
  const { inspect } = await (format === "parquet"
    ? import("../parquet/inspect.ts")
    : format === "libsvm"
      ? import("../libsvm/inspect.ts")
      : import("../text/inspect.ts"));
  const found = await inspect(
    files,
    { ...request, schema: given && structOf(given.fields.filter(inFiles)) },
    execution,
  );

  const own = files.length === 0 && given ? given.fields : found.schema.fields;
  const all = [...own, ...partitions.filter((_, at) => !own.some((field) => partitionOf(field) === at))];
  const columns = all.map((field, at): FileColumn => {
    const partition = partitionOf(field);
    return { ...(partitions[partition] ?? field), isPartition: partition >= 0, place: partition >= 0 ? partition : at };
  });
  const estimates = columns.map(({ isPartition, place }) =>
    isPartition
      ? { isPartition, distinct: new Set(files.map(({ values }) => values[place])).size }
      : found.estimate.columns[place],
  );
  const needed = (scan: Scan): DataFile[] => files.filter(pruningOf(columns, scan, settings));
  /** Whether a scan would read a file that another write has added. In doubt, it would. */
  const wouldRead = (passes: (file: DataFile) => boolean, location: string): boolean => {
    const root = listing.files.find((file) => file.root !== undefined && isWithin(file.root, location))?.root;
    const typed = { ...request, schema: structOf(partitions) };
    const added = root && attempt(() => partitionsOfFiles([fileAt(location, root)], typed, execution));
    const isAlike = added && String(added.fields.map(({ name }) => name)) === String(names);
    return !isAlike || added.files.some(passes);
  };
  const source = sourceOf(structOf(columns), {
    label: `${format} ${place}`,
    access: format === "parquet" ? "native" : "text",
    isRemote: format === "parquet" && files.some(({ location }) => isS3(location)),
    identity: hash(
      "sha1",
      JSON.stringify([format, [...found.options], columns, files.map((file) => file.version + file.location), base]),
    ),
    estimate(scan) {
      const some = needed(scan);
      const share = sizeOf(some) / (sizeOf(files) || 1);
      const wanted = placesOf(scan).filter((at) => !columns[at]?.isPartition);
      return {
        rows: share * found.estimate.rows,
        bytes: share * found.bytesFor(wanted) + OPEN_BYTES * some.length,
        columns: estimates,
      };
    },
    detail: (scan) => `${needed(scan).length} of ${files.length} files`,
    open(scan, slots) {
      const passes = pruningOf(columns, scan, settings);
      for (const input of listing.inputs) recordScan(input, (location) => wouldRead(passes, location));
      const { schema, options, tally, canSplit } = found;
      const wanted = { columns, places: placesOf(scan), predicate: predicateOf(scan), limit: scan.limit };
      return feedOf(
        { kind: "files", format, options, schema, tally, ...wanted },
        packedPieces(files.filter(passes), canSplit, slots, state.conf),
      );
    },
  });
  return { ...source, partitionedBy: partitions.map(({ name }) => name) };
}
