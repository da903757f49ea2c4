import { GLOBAL_DATABASE, qualify, viewKey } from "../catalog/names.ts";
import { recordOfField } from "../catalog/records.ts";
import { fail, quoted } from "../common/errors.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import type { AnalyzedPlan } from "../plans/plan.ts";
import { schemaOf } from "../plans/plan.ts";
import type { Relation, TemporaryView } from "../syntax/ast.ts";
import type { CreateView } from "../syntax/statement.ts";
import { structOf } from "../types/data-type.ts";
import { failNameTaken } from "./tables.ts";

/** Returns a view's columns: those of its query, with the names and comments of the statement's column list. */
function columnsOf({ columns }: CreateView, { output }: AnalyzedPlan): NonNullable<TemporaryView["columns"]> {
  const { fields } = schemaOf(output);
  if (columns && columns.length !== fields.length)
    fail(
      `CREATE_VIEW_COLUMN_ARITY_MISMATCH.${columns.length < fields.length ? "TOO_MANY" : "NOT_ENOUGH"}_DATA_COLUMNS`,
      `There are ${columns.length} names for ${fields.length} columns.`,
    );
  const own = fields.map((field, index) => {
    const { name = field.name, metadata = field.metadata } = columns?.[index] ?? {};
    return { ...field, name, metadata };
  });
  const names = own.map(({ name }) => name.toLowerCase());
  const duplicate = names.find((name, index) => names.indexOf(name) < index);
  if (duplicate !== undefined)
    fail("COLUMN_ALREADY_EXISTS", `A view cannot have two columns named ${quoted(duplicate)}.`);
  return { schema: structOf(own), queryColumns: fields.map(({ name }) => name) };
}

async function createTemporary(statement: CreateView, query: Relation, execution: QueryExecution): Promise<void> {
  const { name, scope, ifExists } = statement;
  const { state } = execution;
  if (name.length > 1)
    fail("TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS", `A temporary view's name has one part, unlike ${quoted(...name)}.`);
  const parts = scope === "global" ? [GLOBAL_DATABASE, ...name] : name;
  const key = viewKey(parts);
  const view = { name: parts.join("."), query, database: state.database, isFromSql: true };
  if (state.views.has(key) && ifExists === "ignore") return;
  if (state.views.has(key) && ifExists === "fail")
    fail("TEMP_TABLE_OR_VIEW_ALREADY_EXISTS", `There is already a temporary view ${quoted(...parts)}.`);
  // Analyzing the view as if it already existed detects a view that would use itself.
  const analyzed = await execution.analyze({
    kind: "bound",
    input: { kind: "table", name: parts },
    views: new Map(state.views).set(key, view),
    database: state.database,
  });
  const columns = columnsOf(statement, analyzed);
  // A view that is made with USING has no query, and shows whatever columns its source has.
  state.setView(key, statement.query.kind === "read" ? view : { ...view, columns });
}

export async function createView(statement: CreateView, execution: QueryExecution): Promise<void> {
  const { catalog, state } = execution;
  const query: Relation = { kind: "alias", input: statement.query };
  if (statement.scope !== "stored") return createTemporary(statement, query, execution);
  const [database, name] = qualify(statement.name, state.database);
  const old = await catalog.findTable(database, name);
  if (old && (statement.ifExists !== "replace" || old.kind !== "view"))
    return statement.ifExists === "ignore" ? undefined : failNameTaken(statement.name);
  const analyzed = await execution.analyze({
    kind: "bound",
    input: query,
    views: state.views,
    database: state.database,
    asView: `${database}.${name}`,
  });
  const { schema, queryColumns } = columnsOf(statement, analyzed);
  const record = {
    kind: "view",
    database,
    name,
    comment: statement.comment,
    columns: schema.fields.map(recordOfField),
    query: statement.text,
    queryColumns,
    queryDatabase: state.database,
  } as const;
  await catalog.database(database);
  await catalog.define(old, record, { isIdempotent: statement.ifExists !== "fail" });
  if (old) state.emptyCaches();
}
