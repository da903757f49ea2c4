import { LIMITS } from "../../../shared/limits.ts";
import { fail, withPosition } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descend } from "../common/graphs.ts";
import { ONE_ROW_PLAN } from "../plans/plan.ts";
import type { Relation, RelationOf } from "../syntax/ast.ts";
import { resolveGenerator } from "./calls.ts";
import { resolveColumnOperation } from "./column-operations.ts";
import { resolveWith } from "./ctes.ts";
import { resolveDistribute, resolveFilter, resolveLimit, resolveSample, resolveSort } from "./filter-sort-limit.ts";
import { resolveJoin } from "./joins.ts";
import { generatedColumns, ProjectionLayers } from "./layers.ts";
import { withColumnNames, withQualifier } from "./output-columns.ts";
import { resolvePivot } from "./pivots.ts";
import { type Environment, namedColumn, type ResolvedRelation, scopeOf } from "./scope.ts";
import { resolveScript } from "./scripts.ts";
import { resolveSelect } from "./select.ts";
import { resolveDistinct, resolveSetOperation } from "./set-operations.ts";
import { fromTable, resolveTable, resolveTableFunction, resolveValues } from "./tables.ts";
import { resolveUnpivot } from "./unpivots.ts";

function resolveLateralView(
  { call, isOuter, name, columns }: RelationOf<"lateralView">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const called = resolveGenerator(call, scopeOf(input, env));
  const generated = isOuter ? { ...called, isOuter } : called;
  const outputs = generatedColumns(generated, columns, env);
  const layers = new ProjectionLayers(input.plan, env);
  layers.unnest(generated, outputs);
  return {
    plan: layers.plan,
    columns: [
      ...input.columns,
      ...outputs.map((column) => ({ ...namedColumn(column), qualifier: name ? [name] : [] })),
    ],
  };
}

function resolveOnInput(
  node: Extract<Relation, { input: Relation }>,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  switch (node.kind) {
    case "select":
      return resolveSelect(node, input, env);
    case "alias":
      return node.name === undefined
        ? withColumnNames(input, node.columns)
        : withQualifier(withColumnNames(input, node.columns), node.name);
    case "filter":
      return resolveFilter(node.condition, input, env);
    case "distinct":
      return resolveDistinct(input, env);
    case "sort":
      return resolveSort(node, input, env);
    case "limit":
      return resolveLimit(node, input, env);
    case "sample":
      return resolveSample(node, input, env);
    case "distribute":
      return resolveDistribute(node, input, env);
    case "lateralView":
      return resolveLateralView(node, input, env);
    case "pivot":
      return resolvePivot(node, input, env);
    case "unpivot":
      return resolveUnpivot(node, input, env);
    case "script":
      return resolveScript(node, input, env);
    case "with":
    case "bound":
      return input;
    default:
      return resolveColumnOperation(node, input, env);
  }
}

function* resolveNode(node: Relation, env: Environment): Recursion<ResolvedRelation> {
  const { analysis } = env;
  switch (node.kind) {
    case "oneRow":
      return { plan: ONE_ROW_PLAN, columns: [] };
    case "table":
      return yield* resolveTable(node.name, env);
    case "values":
      return resolveValues(node.rows, env);
    case "tableFunction":
      return resolveTableFunction(node.call, node.columns, env);
    case "rows":
      return fromTable(node, env);
    case "objects":
    case "external":
    case "read":
      return fromTable(analysis.inputs.table(node), env);
    case "join":
      return yield* resolveJoin(node, env);
    case "setOperation":
      return yield* resolveSetOperation(node, env);
    case "with":
      return yield* resolveWith(node, env);
    case "bound":
      return yield* descend(
        resolveRelation(node.input, {
          ...env,
          views: node.views,
          database: node.database,
          temporaryObjects: node.asView ? "refused" : env.temporaryObjects,
          args: node.args,
          ctes: new Map(),
          outer: undefined,
          inViews: node.asView ? [node.asView] : [],
        }),
      );
    default:
      return resolveOnInput(node, yield* descend(resolveRelation(node.input, env)), env);
  }
}

export function* resolveRelation(node: Relation, outside: Environment): Recursion<ResolvedRelation> {
  const env = { ...outside, depth: outside.depth + 1 };
  try {
    if (env.depth > LIMITS.sqlChain)
      fail(
        "QUERY_TOO_DEEP",
        `The query has a chain of more than ${LIMITS.sqlChain} operations. Write a part of it to storage, and read it back.`,
      );
    const { analysis } = env;
    const cacheKey = analysis.context.caches?.has(node) ? node : undefined;
    // Only a node with several inputs can double a query's size, so other nodes are tracked only if they are cached.
    const isReusable = cacheKey !== undefined || node.kind === "join" || node.kind === "setOperation";
    const resolve = (): Recursion<ResolvedRelation> => resolveNode(node, env);
    const resolved = yield* isReusable ? analysis.reuse.resolve({ key: node, cacheKey, resolve }, env) : resolve();
    if (analysis.inputs.frames.has(node))
      analysis.addFrame({ relation: node, columns: resolved.columns, depth: env.depth });
    return resolved;
  } catch (error) {
    throw withPosition(error, node.at);
  }
}
