/** Converts between the rows of a query and the elements of an RDD. */

import { take } from "../../rdd/plans/actions.ts";
import type { Dataset } from "../../rdd/plans/dataset.ts";
import { transformPartitions } from "../../rdd/plans/dataset.ts";
import { fail } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import type { SourceContext } from "../connector/contexts.ts";
import type { Table } from "../connector/table.ts";
import { datasetProvider } from "../providers/dataset.ts";
import { planRdd } from "../session/external-tables.ts";
import type { Objects, SchemaSpec } from "../syntax/ast.ts";
import { columnsOf } from "../syntax/parser.ts";
import type { StructType } from "../types/data-type.ts";
import { recordOf, STRING, structOf } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { Conversion } from "../values/rows.ts";
import { inferSchema, rowImporter } from "../values/rows.ts";
import { converting, scripting } from "./tasks.ts";

const LINES = recordOf({ value: STRING });
const ROWS_SAMPLED = 100;
/** An RDD's size is not known, so the planner assumes this many rows in each partition. */
const ROWS_PER_PARTITION = 100_000;

export const convertRows = <T>(
  dataset: Dataset,
  conversion: Conversion,
  schema: StructType,
  settings: Settings,
): Dataset<T> => transformPartitions([dataset], converting(conversion, schema, settings)) as Dataset<T>;

/** Opens the table of a `createDataFrame` call. */
export async function openObjects({ source, schema: given }: Objects, context: SourceContext): Promise<Table> {
  const data = "rdd" in source ? await planRdd(source.rdd) : source.rows;
  const isLocal = (data: Dataset | readonly unknown[]): data is readonly unknown[] => Array.isArray(data);
  const names = Array.isArray(given) ? (given as readonly string[]) : undefined;
  const isInferred = given === undefined || names !== undefined;
  const sample = async (): Promise<readonly unknown[]> => (isLocal(data) ? data : take(context, data, ROWS_SAMPLED));
  const inData = isInferred ? inferSchema(await sample()) : columnsOf(given as SchemaSpec);
  if (names && names.length !== inData.fields.length)
    fail("AXIS_LENGTH_MISMATCH", `There are ${names.length} names for ${inData.fields.length} columns.`);

  const schema = structOf(inData.fields.map((field, index) => ({ ...field, name: names?.[index] ?? field.name })));
  if (isLocal(data)) return { schema, rows: data.map(rowImporter(inData, context.settings)) };
  const rows = (): Dataset<Values> =>
    convertRows(data, isInferred ? "fromSampledObjects" : "fromObjects", inData, context.settings);
  return { schema, provider: datasetProvider("RDD", ROWS_PER_PARTITION * data.size, rows) };
}

/** The script of a TRANSFORM, and the lines to feed it. */
export interface ScriptRequest {
  readonly command: string;
  /** The name and the location of each file that ADD FILE has added. */
  readonly files: readonly (readonly [name: string, location: string])[];
  readonly estimatedRows: number;
  planLines(): Promise<Dataset<Values>>;
}

/** Opens the table of the lines that a script prints. */
export function openScript(
  { command, files, estimatedRows, planLines }: ScriptRequest,
  { call, settings }: SourceContext,
): Table {
  const script = scripting({ ...call, name: "TRANSFORM" }, command, files);
  const printed = async (): Promise<Dataset<Values>> => {
    const lines = convertRows(await planLines(), "toLines", LINES, settings);
    return convertRows(transformPartitions([lines], script), "fromLines", LINES, settings);
  };
  return { schema: LINES, provider: datasetProvider(`script ${command}`, estimatedRows, printed) };
}
