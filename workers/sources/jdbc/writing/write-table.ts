/**
 * The driver's side of writing to a database. Tasks only stage their rows, and the driver then changes the user's table
 * in one step. So a write is whole or absent however often a task runs, and a query may read the table that it overwrites.
 */

import { fail, quoted } from "../../../sql/common/errors.ts";
import type { Options } from "../../../sql/common/options.ts";
import { countOf, flagOf, invalidOption } from "../../../sql/common/options.ts";
import type { WriteContext } from "../../../sql/connector/contexts.ts";
import type { WriteRequest } from "../../../sql/connector/format.ts";
import type { AnalyzedPlan } from "../../../sql/plans/plan.ts";
import { type LogicalPlan, schemaOf } from "../../../sql/plans/plan.ts";
import * as T from "../../../sql/types/data-type.ts";
import { elementTypeOf } from "../client/database.ts";
import { partsOfName } from "../client/names.ts";
import { jdbcOptions } from "../client/options.ts";
import { append, failTableExists, refill, replace } from "./existing-table.ts";
import { create } from "./new-table.ts";
import { checkOverwrite, watchTarget } from "./overwrite-checks.ts";
import type { TableWriteParts } from "./table-write.ts";
import { TableWrite } from "./table-write.ts";
import { findColumns, targetOf } from "./target.ts";
import { WorkTables } from "./work-tables.ts";

function checkWritable({ fields }: T.StructType, { partitionBy }: WriteRequest, options: Options): void {
  const level = options.get("isolationlevel") ?? "NONE";
  if (!/^(NONE|READ_(UN)?COMMITTED|REPEATABLE_READ|SERIALIZABLE)$/i.test(level))
    invalidOption("isolationLevel", "READ_COMMITTED, REPEATABLE_READ or SERIALIZABLE", level);
  if (partitionBy?.length) fail("INVALID_ARGUMENT", "partitionBy is for files, not for a database.");
  const nested = fields.find(({ type }) => T.isNested(elementTypeOf(type)));
  if (nested)
    fail(
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      `The column ${quoted(nested.name)} is ${T.typeSql(nested.type)}. Write it with to_json.`,
    );
}

export async function writeTable(
  { plan, output }: AnalyzedPlan,
  destination: WriteRequest,
  context: WriteContext,
  writerOf: TableWriteParts["writerOf"],
): Promise<void> {
  const { mode } = destination;
  const options = await jdbcOptions(destination.options);
  const schema = schemaOf(output);
  const target = await targetOf(options);
  const { table, dialect, connect } = target;
  checkWritable(schema, destination, options);
  const columns = await findColumns(target, table);
  if (columns && mode === "ignore") return;
  if (columns && mode === "error") failTableExists(target);

  const old = columns && { columns, ...(await connect((connection) => dialect.inspect(table, connection))) };
  const tables = new WorkTables(target, old?.schema ?? partsOfName(table).at(-2), context.driver.run);
  const most = countOf(options, "numpartitions");
  const rows: LogicalPlan =
    most > 0 ? { kind: "repartition", input: plan, count: most, by: [], shuffles: false } : plan;
  const write = new TableWrite({ target, tables, plan: rows, schema, context, writerOf });
  try {
    if (!old) return await create(write, mode);
    if (mode === "append") return await append(write, old);
    const keepsTable = flagOf(options, "truncate", destination.keepsDefinition);
    await connect((connection) => checkOverwrite(target, connection, { keepsTable }));
    const checkUnchanged = await watchTarget(target, old, plan, context);
    await (keepsTable ? refill(write, old, checkUnchanged) : replace(write, checkUnchanged));
  } finally {
    await write.close();
  }
}
