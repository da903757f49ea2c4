/**
 * The functions that the API calls to analyze or run a query. This module is loaded by the first such call, so programs
 * without SQL never load it.
 */

import type { Call } from "../../rdd/common/arguments.ts";
import type { Dataset } from "../../rdd/plans/dataset.ts";
import { providerOf } from "../connector/scans.ts";
import type { ResultTable } from "../execution/query-execution.ts";
import { mapBatches, QueryExecution } from "../execution/query-execution.ts";
import { convertRows } from "../execution/rdd-rows.ts";
import { schemaOf } from "../plans/plan.ts";
import { isUnbounded, scansOf } from "../plans/traits.ts";
import type { SessionState } from "../session/state.ts";
import { substituteVariables } from "../session/variables.ts";
import type { Arguments, Relation } from "../syntax/ast.ts";
import { rowCountNode } from "../syntax/nodes.ts";
import { parseSqlStatement } from "../syntax/parser.ts";
import type { ExplainMode } from "../syntax/statement.ts";
import type { StructType } from "../types/data-type.ts";
import type { Layout } from "../values/display.ts";
import { formatRows } from "../values/display.ts";
import { exporterOf } from "../values/external.ts";
import { explanationOf, runStatement } from "./run.ts";

export { parseDottedName } from "../syntax/parser.ts";
export { formatSchemaTree } from "../values/display.ts";
export { insert } from "./insert.ts";
export { builtInNames, columnsOf, listTables, matcherOf } from "./inspect.ts";
export { cacheKeyOf } from "./session-commands.ts";
export { createTable } from "./tables.ts";
export { writeQuery } from "./write.ts";
export { identifyWrite } from "./write-shape.ts";
export { runStatement };

export const beginExecution = (state: SessionState, call: Call, statement?: string): QueryExecution =>
  new QueryExecution(state, { call, description: statement });

export async function schemaOfQuery(query: Relation, execution: QueryExecution): Promise<StructType> {
  return schemaOf((await execution.analyze(query)).output);
}

export async function readsStream(query: Relation, execution: QueryExecution): Promise<boolean> {
  return isUnbounded((await execution.analyze(query)).plan);
}

export async function inputFilesOf(query: Relation, execution: QueryExecution): Promise<string[]> {
  const { plan } = await execution.analyze(query, { ignoresCaches: true });
  return [...new Set(scansOf(plan).flatMap((scan) => providerOf(scan).listFiles?.() ?? []))];
}

export const tableOf = (query: Relation, execution: QueryExecution): Promise<ResultTable> =>
  execution.collectTable(query);

export const runText = async (
  text: string,
  args: Arguments | undefined,
  execution: QueryExecution,
): Promise<Relation> =>
  runStatement(parseSqlStatement(await substituteVariables(text, execution.state)), args, execution);

export async function objectsOf(query: Relation, execution: QueryExecution): Promise<unknown[]> {
  const { schema, batches } = await execution.collectBatches(query);
  return mapBatches(batches, exporterOf(schema, execution.settings.timeZone));
}

export async function datasetOf(query: Relation, execution: QueryExecution): Promise<Dataset> {
  const { plan, output } = await execution.analyze(query);
  return convertRows(await execution.datasetOf(plan), "toObjects", schemaOf(output), execution.settings);
}

export async function explain(query: Relation, mode: ExplainMode, execution: QueryExecution): Promise<string> {
  return explanationOf(await execution.analyze(query), mode, execution);
}

export async function formatFirstRows(
  input: Relation,
  most: number,
  layout: Layout,
  execution: QueryExecution,
): Promise<string> {
  const { schema, rows } = await tableOf({ kind: "limit", input, limit: rowCountNode(most + 1) }, execution);
  return formatRows(schema, rows, { ...layout, most, timeZone: execution.settings.timeZone });
}
