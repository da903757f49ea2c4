import type { WriteRequest } from "../connector/format.ts";
import { loadFormat } from "../connector/registry.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import type { AnalyzedPlan } from "../plans/plan.ts";

/** Writes the query's rows in a format, and returns the locations of any new files. */
export async function writeQuery(
  query: AnalyzedPlan,
  formatName: string,
  request: WriteRequest,
  execution: QueryExecution,
): Promise<string[]> {
  const format = await loadFormat(formatName, "write");
  return format.write(query, request, execution.formatContext);
}
