/** The driver's side of reading files: it lists them, finds their schema, and picks those that a scan needs. */

import { hash } from "node:crypto";
import { affinityOf } from "../../../shared/protocol/affinity.ts";
import { isS3, isWithin, nameOf } from "../../../shared/storage/location.ts";
import { KIB } from "../../../shared/units.ts";
import type { FoundFile } from "../../engine/files/find-files.ts";
import { type FileInput, listInput, recordScan } from "../../engine/files/inputs.ts";
import { attempt, fail } from "../../sql/common/errors.ts";
import { flagOf } from "../../sql/common/options.ts";
import { foldCase } from "../../sql/common/settings.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import type { ReadRequest } from "../../sql/connector/format.ts";
import type { Table, TableProvider } from "../../sql/connector/table.ts";
import { scanPartitionsOf } from "../../sql/connector/table.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import { discoverPartitions, fileAt } from "../../sql/partition-folders/discovery.ts";
import type { Scan } from "../../sql/plans/plan.ts";
import { ordinalsOf } from "../../sql/plans/plan.ts";
import { predicateOf } from "../../sql/plans/predicate.ts";
import { type Field, structOf } from "../../sql/types/data-type.ts";
import { asNullable } from "../../sql/types/nullability.ts";
import type { BoundFileFormat, FilesRequest } from "./file-format.ts";
import { parseFileOptions } from "./file-format.ts";
import { metadataColumnsOf, metadataFileColumns, uriOf } from "./metadata-columns.ts";
import { type FileColumn, packPieces, sizeOf } from "./pieces.ts";
import { compileFileFilter } from "./pruning.ts";

/** The estimate counts opening a file as reading this many bytes. */
const OPEN_BYTES = 256 * KIB;

export async function listInputFiles(
  { paths, options }: FilesRequest,
  { driver }: SourceContext,
  { mayBeMissing }: { readonly mayBeMissing: boolean },
): Promise<{ readonly inputs: readonly FileInput[]; readonly files: readonly FoundFile[] }> {
  const finding = { recursive: true, mayBeMissing };
  const inputs = await Promise.all(paths.map((path) => listInput(path, (part) => driver.locate(part), finding)));
  const pattern = options.get("pathglobfilter");
  const matches = pattern === undefined ? () => true : (await import("picomatch")).default(pattern, { dot: true });
  return { inputs, files: inputs.flatMap(({ files }) => files).filter(({ location }) => matches(nameOf(location))) };
}

export function discoverFilePartitions(
  found: readonly FoundFile[],
  request: FilesRequest,
  { driver, conf, settings }: SourceContext,
): ReturnType<typeof discoverPartitions> {
  const base = request.options.get("basepath");
  const isFlat = flagOf(request.options, "recursivefilelookup");
  return discoverPartitions(isFlat ? found.map(({ root: _, ...file }) => file) : found, {
    base: base && !isFlat ? driver.locate(base) : undefined,
    given: request.schema,
    infersTypes: conf.flag("spark.sql.sources.partitionColumnTypeInference.enabled") ?? true,
    settings: { ...settings, timeZone: request.options.get("timezone") ?? settings.timeZone },
  });
}

export async function readFiles(format: BoundFileFormat, request: ReadRequest, context: SourceContext): Promise<Table> {
  const options = await parseFileOptions(format, request.options);
  const paths = [...request.paths, ...(options.has("path") ? [options.get("path") as string] : [])];
  if (paths.length === 0) fail("UNABLE_TO_INFER_SCHEMA", `Reading ${format.name} needs a path.`);
  return openFiles(format, { ...request, paths, options }, context);
}

/** Opens files as a table. If `chosen` is given, the table has exactly those files and no folder is listed. */
export async function openFiles(
  format: BoundFileFormat,
  request: FilesRequest,
  context: SourceContext,
  chosen?: readonly FoundFile[],
): Promise<Table & { readonly provider: TableProvider }> {
  const { paths, schema: given } = request;
  const { conf, settings } = context;
  const partitionedBy = request.catalogTable?.partitionedBy;
  const base = request.options.get("basepath");
  const pathsText = paths.join(", ");
  // A table that nothing has been written to has no folder.
  const listing = chosen
    ? { inputs: [], files: chosen }
    : await listInputFiles(request, context, { mayBeMissing: partitionedBy !== undefined });
  const { fields: partitions, files } = discoverFilePartitions(listing.files, request, context);
  const names = partitions.map(({ name }) => name);
  if (partitionedBy && files.length > 0 && String(partitionedBy).toLowerCase() !== String(names).toLowerCase()) {
    fail(
      "CONFLICTING_PARTITION_COLUMN_NAMES",
      `The table is partitioned by [${partitionedBy.join(", ")}], and the files in ${pathsText} by [${names.join(", ")}].`,
    );
  }
  if (files.length === 0 && !given && !format.defaultSchema)
    fail("UNABLE_TO_INFER_SCHEMA", `${pathsText} holds no file to take a schema from. Give one.`);
  const partitionOf = (field: Field): number =>
    names.findIndex((name) => foldCase(settings, name) === foldCase(settings, field.name));
  const inFiles = (field: Field): boolean => partitionOf(field) < 0 && !partitionedBy?.includes(field.name);
  const found = await format.inspect(
    files,
    { ...request, schema: given && asNullable(structOf(given.fields.filter(inFiles))) },
    context,
  );

  const own = files.length === 0 && given ? given.fields : found.schema.fields;
  const all = [...own, ...partitions.filter((_, at) => !own.some((field) => partitionOf(field) === at))];
  const columns = all.map((field, at): FileColumn => {
    const partition = partitionOf(field);
    return { ...(partitions[partition] ?? field), isConstant: partition >= 0, index: partition >= 0 ? partition : at };
  });
  const estimates = columns.map(({ isConstant, index }) =>
    isConstant
      ? { isPartition: true, distinct: new Set(files.map(({ values }) => values[index])).size }
      : found.estimate.columns[index],
  );
  const withMetadata = [...columns, ...metadataFileColumns(format, partitions.length)];
  const filesFor = (scan: Scan): DataFile[] => files.filter(compileFileFilter(withMetadata, scan, settings));
  /** Whether a scan would read a file that another write has added. In doubt, the answer is yes. */
  const wouldRead = (passes: (file: DataFile) => boolean, location: string): boolean => {
    const root = listing.files.find((file) => file.root !== undefined && isWithin(file.root, location))?.root;
    const typed = { ...request, schema: structOf(partitions) };
    const added = root && attempt(() => discoverFilePartitions([fileAt(location, root)], typed, context));
    const isAlike = added && String(added.fields.map(({ name }) => name)) === String(names);
    return !isAlike || added.files.some(passes);
  };
  const provider: TableProvider = {
    label: `${format.name} ${pathsText}`,
    access: format.access,
    // Only a format that DuckDB reads can skip parts of a file.
    isRemote: format.access === "native" && files.some(({ location }) => isS3(location)),
    identity: hash(
      "sha1",
      JSON.stringify([
        format.name,
        [...found.options],
        columns,
        files.map((file) => file.version + file.location),
        base,
      ]),
    ),
    estimate(scan) {
      const some = filesFor(scan);
      const share = sizeOf(some) / (sizeOf(files) || 1);
      const wanted = ordinalsOf(scan).filter((at) => !columns[at]?.isConstant && at < found.schema.fields.length);
      return {
        rows: share * found.estimate.rows,
        bytes: share * found.bytesFor(wanted) + OPEN_BYTES * some.length,
        columns: estimates,
      };
    },
    describe: (scan) => `${filesFor(scan).length} of ${files.length} files`,
    listFiles: () => files.map(({ location }) => uriOf(location)),
    open(scan, { slots }) {
      // Only the partition values of a file that is added later are known, so this test leaves out the metadata
      // columns.
      const passes = compileFileFilter(columns, scan, settings);
      for (const input of listing.inputs) recordScan(input, (location) => wouldRead(passes, location));
      const { schema, options, malformedAccumulator, canSplit } = found;
      const ordinals = ordinalsOf(scan);
      const readsMetadata = ordinals.some((ordinal) => ordinal >= columns.length);
      const wanted = {
        columns: readsMetadata ? withMetadata : columns,
        ordinals,
        predicate: predicateOf(scan),
        limit: scan.limit,
      };
      const reader = format.readerOf({ options, schema, malformedAccumulator, ...wanted });
      const packed = packPieces(filesFor(scan), canSplit, slots, conf);
      return {
        ...scanPartitionsOf(reader, packed),
        pieces(partition, reads) {
          const [first] = packed[partition] ?? [];
          if (first && provider.isRemote) reads.prefer ??= affinityOf(`${first.location} ${first.start}`);
          return packed[partition] ?? [];
        },
        canOverlap: format.access === "native",
        origin: "files",
      };
    },
  };
  // Nothing checks what files hold, so as in Spark every column may be NULL.
  return {
    schema: asNullable(structOf(columns)),
    metadataColumns: metadataColumnsOf(format),
    provider,
    partitionedBy: names,
  };
}
