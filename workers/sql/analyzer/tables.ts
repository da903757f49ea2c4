/** Resolves the leaves of a query: names of tables and views, VALUES and table functions. */

import { CATALOG, GLOBAL_DATABASE, qualify, viewKey } from "../catalog/names.ts";
import { schemaOfTable, type TableRecord } from "../catalog/records.ts";
import { fail, quoted } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descend } from "../common/graphs.ts";
import { foldCase } from "../common/settings.ts";
import { scanOf } from "../connector/scans.ts";
import type { Table } from "../connector/table.ts";
import { bind, siteOf } from "../functions/binding.ts";
import { macro } from "../functions/core/definition.ts";
import { valueOfConstant } from "../functions/evaluate.ts";
import { type Column, type Expr, literal } from "../plans/expr.ts";
import { isConstant } from "../plans/expr-traits.ts";
import { ONE_ROW_PLAN } from "../plans/plan.ts";
import { rangeProvider } from "../providers/range.ts";
import type { CallNode, Node, TemporaryView } from "../syntax/ast.ts";
import { parseSqlQuery } from "../syntax/parser.ts";
import { commonType } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { isNullable } from "../types/nullability.ts";
import { functionName, isGeneratorCall, ownName, resolveGenerator } from "./calls.ts";
import { generatedColumns, ProjectionLayers } from "./layers.ts";
import { resolveMetadataColumns } from "./metadata-columns.ts";
import { suggestNames } from "./names.ts";
import { withColumnNames, withQualifier } from "./output-columns.ts";
import {
  checkTemporaryObject,
  type Environment,
  fromPlan,
  namedColumn,
  type ResolvedRelation,
  visibleColumns,
} from "./scope.ts";
import { withViewColumns } from "./view-columns.ts";

export function fromTable(table: Table, env: Environment): ResolvedRelation {
  const output = table.schema.fields.map((field) => {
    const { name, type } = field;
    const charLength = type.kind === "string" && type.isPadded ? type.length : undefined;
    return env.analysis.columnLike(name, { ...field, type: T.withoutLengths(type), charLength });
  });
  if (!("provider" in table)) return fromPlan({ kind: "rows", output, rows: table.rows });
  const metadata = resolveMetadataColumns(table, env);
  return {
    plan: scanOf(table.provider, [...output, ...metadata.output]),
    columns: [...output.map((column) => namedColumn(column)), ...metadata.columns],
  };
}

function inView(name: string, env: Environment): Environment {
  if (env.inViews.includes(name))
    fail("RECURSIVE_VIEW", `The view ${quoted(name)} uses itself: ${[...env.inViews, name].join(" -> ")}.`);
  return { ...env, ctes: new Map(), outer: undefined, args: undefined, inViews: [...env.inViews, name] };
}

function* openStored(table: TableRecord, env: Environment): Recursion<ResolvedRelation> {
  const { analysis } = env;
  const declared = schemaOfTable(table);
  if (table.kind === "view") {
    const [name, query] = [`${table.database}.${table.name}`, parseSqlQuery(table.query)];
    const schema = T.withoutLengths(declared) as T.StructType;
    const inner: Environment = {
      ...inView(name, env),
      views: new Map(),
      temporaryObjects: "hidden",
      database: table.queryDatabase,
    };
    const view = { name, query, schema, queryColumns: table.queryColumns, isTemporary: false };
    return withViewColumns(view, yield* descend(analysis.recurse.relation(query, inner)), env);
  }
  const charLengths = T.partsOf(declared).map((type) =>
    type.kind === "string" && type.isPadded ? type.length : undefined,
  );
  const source = fromTable(analysis.inputs.storedTable(table), env);
  return {
    ...source,
    columns: source.columns.map((one, index) => ({
      ...one,
      column: { ...one.column, charLength: charLengths[index] },
    })),
  };
}

function* openTemporary(
  { name, query, database, columns }: TemporaryView,
  env: Environment,
): Recursion<ResolvedRelation> {
  const resolved = yield* descend(env.analysis.recurse.relation(query, { ...inView(name, env), database }));
  return columns
    ? withViewColumns({ name, query, ...columns, isTemporary: true }, resolved, env)
    : { plan: resolved.plan, columns: visibleColumns(resolved) };
}

export function* resolveTable(parts: readonly string[], env: Environment): Recursion<ResolvedRelation> {
  const { analysis } = env;
  const cte = parts.length === 1 && env.ctes.get(foldCase(env.settings, parts[0] as string));
  if (cte) return cte();
  const view = checkTemporaryObject(env.views.get(viewKey(parts)), "view", parts.join("."), env);
  // The CTEs, outer query and parameters around a view or a table do not affect what it means.
  const outside: Environment = { ...env, ctes: new Map(), outer: undefined, args: undefined };
  if (view) {
    const resolved = yield* analysis.reuse.resolve({ key: view, resolve: () => openTemporary(view, env) }, outside);
    return withQualifier(resolved, ...(parts.length > 1 ? [GLOBAL_DATABASE] : []), parts.at(-1) as string);
  }
  const [database, name] = qualify(parts, env.database);
  const table = analysis.inputs.record(database, name);
  if (table) {
    const key = `${database}.${name}`;
    const cacheKey = analysis.context.caches?.has(key) ? key : undefined;
    // A table is a leaf, and reading it twice repeats nothing.
    const isLeaf = table.kind === "table" && cacheKey === undefined;
    const resolve = (): Recursion<ResolvedRelation> => openStored(table, env);
    return withQualifier(
      yield* isLeaf ? resolve() : analysis.reuse.resolve({ key, cacheKey, resolve }, outside),
      CATALOG,
      database,
      name,
    );
  }
  const files = parts.length === 2 && analysis.inputs.tableAtPath(parts);
  if (files) return fromTable(files, env);
  return fail(
    "TABLE_OR_VIEW_NOT_FOUND",
    `There is no table or view ${quoted(...parts)}.${suggestNames(name, [...env.ctes.keys(), ...env.views.keys()])}`,
  );
}

export function resolveValues(nodes: readonly (readonly Node[])[], env: Environment): ResolvedRelation {
  const site = siteOf("VALUES", env);
  const rows = nodes.map((row) => row.map((node) => env.analysis.resolve.expression(node, { env, columns: [] })));
  const first = nodes[0] ?? [];
  if (rows.some(({ length }) => length !== first.length))
    fail("INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH", "The rows of VALUES differ in length.");
  const varying = rows.flat().find((expr) => !isConstant(expr));
  if (varying)
    fail(
      "INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE",
      `VALUES takes only constants, and ${varying.text} is none.`,
    );
  const output = first.map((node, index) => {
    const cells = rows.map((row) => row[index] as Expr);
    const type =
      commonType(
        cells.map((cell) => cell.type),
        { ansi: env.settings.ansi, promotesStrings: false },
      ) ??
      fail(
        "INVALID_INLINE_TABLE.INCOMPATIBLE_TYPES_IN_INLINE_TABLE",
        `The values in column ${index + 1} of VALUES have no common type.`,
      );
    return env.analysis.columnLike(ownName(node) ?? `col${index + 1}`, { type, nullable: cells.some(isNullable) });
  });
  return fromPlan({
    kind: "rows",
    output,
    rows: rows.map((row) =>
      row.map((expr, index) => valueOfConstant(site.cast(expr, (output[index] as Column).type), env.settings)),
    ),
  });
}

const RANGE = macro([T.BIGINT, T.BIGINT, T.BIGINT, T.INT], () => literal(null, T.VOID), { least: 1 });

function resolveRange(call: CallNode, env: Environment): ResolvedRelation {
  const site = siteOf("range", env);
  const { args } = bind(
    [RANGE],
    call.args.map((arg) => env.analysis.resolve.expression(arg, { env, columns: [] })),
    site,
  );
  const values = args.map(
    (arg) => (site.constant(arg) ?? fail("UNEXPECTED_INPUT_TYPE", "The arguments of range cannot be NULL.")) as bigint,
  );
  const [start = 0n, end = 0n, step = 1n] = values.length === 1 ? [0n, ...values] : values;
  if (step === 0n) fail("FAILED_FUNCTION_CALL", "The step of range cannot be 0.");
  const count = values[3] === undefined ? undefined : Number(values[3]);
  if (count !== undefined && count < 1) fail("FAILED_FUNCTION_CALL", "A range needs at least one partition.");
  const id = env.analysis.columnLike("id", { type: T.BIGINT, nullable: false });
  return fromPlan(scanOf(rangeProvider(start, end, step, count), [id]));
}

export function resolveTableFunction(
  call: CallNode,
  names: readonly string[] | undefined,
  env: Environment,
): ResolvedRelation {
  if (functionName(call) === "range")
    return withColumnNames(resolveRange(call, env), names, "NUM_TABLE_VALUE_ALIASES_MISMATCH");
  if (!isGeneratorCall(call, env))
    fail("UNRESOLVABLE_TABLE_VALUED_FUNCTION", `There is no table function ${quoted(functionName(call))}.`);
  const generated = resolveGenerator(call, { env, columns: [] });
  const outputs = generatedColumns(generated, names, env, "NUM_TABLE_VALUE_ALIASES_MISMATCH");
  const layers = new ProjectionLayers(ONE_ROW_PLAN, env);
  layers.unnest(generated, outputs);
  return { plan: layers.plan, columns: outputs.map((column) => namedColumn(column)) };
}
