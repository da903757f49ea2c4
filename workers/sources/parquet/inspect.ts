import { mapLimited } from "../../../shared/async.ts";
import { flagOf } from "../../sql/common/options.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import { widthOf } from "../../sql/estimates/estimates.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import { type DataType, type Field, type StructType, structOf } from "../../sql/types/data-type.ts";
import type { FilesRequest, Inspection } from "../files/file-format.ts";
import { sizeOf } from "../files/pieces.ts";
import { rebaseOptions } from "./calendars.ts";
import { footerOf } from "./read-footer.ts";
import { mergeSchemas } from "./schema.ts";
import { estimateOfColumn } from "./statistics.ts";

const MOST_FOOTERS_SAMPLED = 16;

/** Without `mergeSchema` or a given schema, the schema is the first file's. */
export async function inspect(
  files: readonly DataFile[],
  { schema: given, options }: FilesRequest,
  { conf, settings }: SourceContext,
): Promise<Inspection> {
  const step = Math.ceil(files.length / MOST_FOOTERS_SAMPLED);
  const sample = files.filter((_, number) => number % step === 0 || number === files.length - 1);
  const footers = await mapLimited(sample, 16, footerOf);
  let schema = given ?? structOf(footers[0]?.columns ?? []);
  if (!given && flagOf(options, "mergeschema", conf.flag("spark.sql.parquet.mergeSchema"))) {
    const schemas = await mapLimited(files, 16, async (file) => structOf((await footerOf(file)).columns));
    const merge = (sofar: DataType, next: DataType, number: number): DataType =>
      mergeSchemas(sofar, next, files[number]?.location ?? "", settings);
    schema = schemas.reduce(merge, schema) as StructType;
  }
  const rows = footers.flatMap(({ groups }) => groups).reduce((sum, group) => sum + group.rows, 0);
  const estimate = {
    rows: (rows * sizeOf(files)) / (sizeOf(sample) || 1),
    columns: schema.fields.map((field) => estimateOfColumn(footers, field)),
  };
  const bytesFor = (ordinals: readonly number[]): number =>
    ordinals.reduce(
      (sum, ordinal) =>
        sum + estimate.rows * widthOf((schema.fields[ordinal] as Field).type, estimate.columns[ordinal]),
      0,
    );
  const settled = new Map([...options, ...rebaseOptions(options, conf), ["inferschema", String(!given)]]);
  return { schema, options: settled, estimate, bytesFor, canSplit: () => true };
}
