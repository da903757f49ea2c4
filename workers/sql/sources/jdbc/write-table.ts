/**
 * The driver's side of writing to a database. Tasks only stage their rows, and the driver then changes the user's table
 * in one step. So a write is whole or absent however often a task runs, and a query may read the table that it overwrites.
 */
import type { Closed } from "../../analyzer/closing.ts";
import { fail, quoted } from "../../errors.ts";
import type { Execution } from "../../execution.ts";
import { flagOf, type Options } from "../../functions/formats/text-options.ts";
import { type Plan, schemaOf } from "../../plans/plan.ts";
import * as T from "../../types/data-type.ts";
import { countOf, invalidOption } from "../options.ts";
import type { Destination } from "../write.ts";
import { elementTypeOf } from "./database.ts";
import { partsOfName } from "./names.ts";
import { jdbcOptions } from "./options.ts";
import { append, refill, replace, tableExists } from "./writing/existing-table.ts";
import { create } from "./writing/new-table.ts";
import { checkOverwrite, watchTarget } from "./writing/overwrite-checks.ts";
import { TableWrite } from "./writing/table-write.ts";
import { findColumns, targetOf } from "./writing/target.ts";
import { WorkTables } from "./writing/work-tables.ts";

function checkWritable({ fields }: T.StructType, { partitionBy }: Destination, options: Options): void {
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
  { plan, output }: Closed,
  destination: Destination,
  execution: Execution,
): Promise<void> {
  const { mode } = destination;
  const options = jdbcOptions(destination.options);
  const schema = schemaOf(output);
  const target = await targetOf(options);
  const { table, dialect, connect } = target;
  checkWritable(schema, destination, options);
  const columns = await findColumns(target, table);
  if (columns && mode === "ignore") return;
  if (columns && mode === "error") tableExists(target);

  const old = columns && { columns, ...(await connect((connection) => dialect.inspect(table, connection))) };
  const tables = new WorkTables(target, old?.schema ?? partsOfName(table).at(-2), execution.state.driver.run);
  const most = countOf(options, "numpartitions");
  const rows: Plan = most > 0 ? { kind: "repartition", input: plan, count: most, by: [], shuffles: false } : plan;
  const write = new TableWrite({ target, tables, plan: rows, schema, execution });
  try {
    if (!old) return await create(write, mode);
    if (mode === "append") return await append(write, old);
    const keepsTable = flagOf(options, "truncate");
    await connect((connection) => checkOverwrite(target, keepsTable, connection));
    const checkUnchanged = await watchTarget(target, old, plan, execution.state);
    await (keepsTable ? refill(write, old, checkUnchanged) : replace(write, checkUnchanged));
  } finally {
    await write.close();
  }
}
