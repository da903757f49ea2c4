import type { AnalyzedPlan } from "../plans/plan.ts";
import type { Relation } from "../syntax/ast.ts";
import { Analysis } from "./analysis.ts";
import type { AnalyzerContext, Caches } from "./context.ts";
import { withExactDecoding } from "./exact-decoding.ts";
import { resolveExpression } from "./expressions.ts";
import { withInputFiles } from "./input-files.ts";
import { QueryInputs } from "./inputs.ts";
import { CacheLacksColumn } from "./metadata-columns.ts";
import { projectOutput } from "./output-columns.ts";
import { pivotValuesQuery } from "./pivots.ts";
import { resolveRelation } from "./relations.ts";
import type { Environment } from "./scope.ts";

/** Loads the query's tables, and then resolves every name and type. */
export const analyze = (query: Relation, context: AnalyzerContext): Promise<AnalyzedPlan> =>
  analyzeWith(query, context, new QueryInputs(context));

/** The query that finds a pivot's values shares the outer query's inputs, so that both see the same files. */
async function analyzeWith(query: Relation, context: AnalyzerContext, inputs: QueryInputs): Promise<AnalyzedPlan> {
  await inputs.load(query, async (pivot) => {
    const { plan } = await analyzeWith(pivotValuesQuery(pivot, context.pivotLimit + 1), context, inputs);
    return context.collect(plan);
  });
  return resolveQuery(query, context, inputs);
}

function resolveQuery(query: Relation, context: AnalyzerContext, inputs: QueryInputs): AnalyzedPlan {
  const { settings, database, views, caches } = context;
  const env: Environment = {
    analysis: new Analysis(context, inputs, { relation: resolveRelation, expression: resolveExpression }),
    settings,
    database,
    views,
    ctes: new Map(),
    temporaryObjects: "visible",
    args: undefined,
    outer: undefined,
    inViews: [],
    depth: 0,
  };
  try {
    const { plan, output } = projectOutput(env.analysis.resolve.relation(query, env), env);
    return { plan: withExactDecoding(withInputFiles(plan, env)), output };
  } catch (error) {
    if (!(error instanceof CacheLacksColumn) || !caches) throw error;
    const others: Caches = { ...caches, has: (key) => key !== error.key && caches.has(key) };
    return resolveQuery(query, { ...context, caches: others }, inputs);
  }
}
