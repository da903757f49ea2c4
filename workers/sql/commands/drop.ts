import { DEFAULT_DATABASE, qualify, viewKey } from "../catalog/names.ts";
import { fail, quoted } from "../common/errors.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import type { Statement } from "../syntax/statement.ts";

type Drop = Extract<Statement, { kind: "drop" }>;

export const databaseName = (parts: readonly string[]): string => qualify([...parts, ""], "")[0];

async function dropDatabase(
  { name: parts, mayBeMissing, cascades }: Drop,
  { catalog, state }: QueryExecution,
): Promise<void> {
  const name = databaseName(parts);
  if (name === DEFAULT_DATABASE) fail("UNSUPPORTED_FEATURE.DROP_DATABASE", "The default database cannot be dropped.");
  if (mayBeMissing && !(await catalog.findDatabase(name))) return;
  const tables = await catalog.tables(name);
  if (tables.length > 0 && !cascades)
    fail("SCHEMA_NOT_EMPTY", `The database ${quoted(name)} has tables. Add CASCADE to drop them too.`);
  for (const table of tables) {
    await catalog.define(table, undefined);
    state.uncache(`${name}.${table.name}`);
  }
  await catalog.dropDatabase(name);
  state.emptyCaches();
}

export async function drop(statement: Drop, execution: QueryExecution): Promise<void> {
  const { what, name, mayBeMissing } = statement;
  const { catalog, state } = execution;
  if (what === "database") return dropDatabase(statement, execution);
  if (what === "function") {
    if (!state.functions.delete(name.join(".").toLowerCase()) && !mayBeMissing)
      fail("ROUTINE_NOT_FOUND", `There is no temporary function ${quoted(...name)}.`);
    return;
  }
  if (state.setView(viewKey(name), undefined)) return;
  const table = await catalog.findTable(...qualify(name, state.database));
  if (!table)
    return mayBeMissing ? undefined : fail("TABLE_OR_VIEW_NOT_FOUND", `There is no table or view ${quoted(...name)}.`);
  if (table.kind !== what)
    fail(
      "WRONG_COMMAND_FOR_OBJECT_TYPE",
      `${quoted(...name)} is a ${table.kind}. Use DROP ${table.kind.toUpperCase()}.`,
    );
  await catalog.define(table, undefined);
  state.uncache(`${table.database}.${table.name}`);
  state.emptyCaches();
}
