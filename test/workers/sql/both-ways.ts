/** Runs a query over a table `t` of one column `v` in this process: as a task would in DuckDB, and all in JavaScript. */
import { DuckDBInstance } from "@duckdb/node-api";
import { analyze } from "../../../workers/sql/analyzer/analyze.ts";
import { Callbacks } from "../../../workers/sql/duckdb/callbacks.ts";
import { emitPlan } from "../../../workers/sql/duckdb/emit-plan.ts";
import "../../../workers/sql/duckdb/instance.ts";
import { duckType } from "../../../workers/sql/dialect/sql-types.ts";
import { withInputSelects } from "../../../workers/sql/duckdb/statement.ts";
import { rowsOf } from "../../../workers/sql/duckdb/vectors/read.ts";
import { chunkOf } from "../../../workers/sql/duckdb/vectors/write.ts";
import { compile } from "../../../workers/sql/functions/evaluate.ts";
import { PlanBuilder } from "../../../workers/sql/optimizer/builder.ts";
import { INLINE_SINGLE_USES } from "../../../workers/sql/optimizer/inline-single-uses.ts";
import { optimize, optimizeForKernel } from "../../../workers/sql/optimizer/optimize.ts";
import { mapInputs, outputOf } from "../../../workers/sql/plans/plan.ts";
import { parseSqlQuery, typeOf } from "../../../workers/sql/syntax/parser.ts";

const OFFLINE = { autoinstall_known_extensions: "false", autoload_known_extensions: "false" };
const connection = await (await DuckDBInstance.create(":memory:", { threads: "1", ...OFFLINE })).connect();

function evaluated(plan, settings) {
  if (plan.kind === "rows") return plan.rows;
  const [rows, ids] = [evaluated(plan.input, settings), outputOf(plan.input).map(({ id }) => id)];
  const runs = (plan.columns?.map(({ expr }) => expr) ?? [plan.condition]).map((expr) =>
    compile(expr, settings, (part) => (part.kind === "column" ? ids.indexOf(part.id) : undefined)),
  );
  const computed = (inputs) => runs.map((run) => run({ inputs, variables: [] }));
  if (plan.kind === "filter") return rows.filter((row) => computed(row)[0]);
  return rows.map((row) => (plan.kind === "extend" ? [...row, ...computed(row)] : computed(row)));
}

export async function bothWays(query: string, typeText: string, values, timeZone = "UTC") {
  const settings = {
    ansi: false,
    timeZone,
    now: 0n,
    isCaseSensitive: false,
    lastKeyWins: false,
    sizeOfNull: -1,
    ignoreNullFields: true,
    columnNameOfCorruptRecord: "_corrupt_record",
  };
  const context = { settings, database: "", views: new Map(), userFunctions: new Map() } as never;
  const table = `WITH t AS (SELECT * FROM VALUES (CAST(NULL AS ${typeText})) AS given(v))`;
  const analyzed = await analyze(parseSqlQuery(`${table} ${query}`), context);
  const filled = (node) => {
    if (node.kind === "rows") return { ...node, rows: values.map((value) => [value]) };
    return mapInputs(node, filled);
  };
  const builder = new PlanBuilder(settings);
  const plan = filled(INLINE_SINGLE_USES.apply(analyzed.plan, builder));
  const optimizer = { builder, excludedRules: new Set<string>() };
  const [statement] = emitPlan(optimizeForKernel(optimize(plan, optimizer), optimizer), settings);

  const type = typeOf(typeText);
  await connection.run(`CREATE OR REPLACE TABLE t (v ${duckType(type)})`);
  const [appender, rows] = [await connection.createAppender("t"), values.map((value) => [value])];
  for (let from = 0; from < rows.length; from += 2048)
    appender.appendDataChunk(chunkOf(rows.slice(from, from + 2048), [type]).chunk);
  appender.closeSync();

  let calls = 0;
  const callbacks = new Callbacks(connection);
  for (const { expr, inputs, isVolatile } of statement.callbacks) {
    const run = compile(expr, settings, (part) => (part.kind === "column" ? part.id : undefined));
    const counted = (row) => {
      calls++;
      return run({ inputs: row, variables: [] });
    };
    callbacks.add({ inputs, type: expr.type, isVolatile, make: () => counted });
  }
  await connection.run(`SET VARIABLE base = ${callbacks.base}::BIGINT`);
  const result = await connection.run(withInputSelects(statement.sql, ["FROM t"]));

  const inDuckDb = (await result.fetchAllChunks()).flatMap((chunk) => rowsOf(chunk, statement.types));
  callbacks.close();
  return { inDuckDb, inJavaScript: evaluated(plan, settings), calls, sql: statement.sql };
}
