/** Matches the query's columns and keys to those of a table. */

import { fail, quoted } from "../../../sql/common/errors.ts";
import type { Options } from "../../../sql/common/options.ts";
import { columnsAsGiven } from "../../../sql/syntax/parser.ts";
import * as T from "../../../sql/types/data-type.ts";
import type { Connection, Dialect } from "../client/database.ts";

export function requireField<F extends T.Field>(fields: readonly F[], name: string, owner: string): F {
  return (
    fields[T.ordinalOfField({ fields }, name)] ??
    fail(
      "COLUMN_NOT_DEFINED_IN_TABLE",
      `${owner} has no column ${quoted(name)}. It has ${fields.map((field) => field.name).join(", ")}.`,
    )
  );
}

export function createTableSql(
  table: string,
  fields: readonly T.Field[],
  keys: readonly string[],
  options: Options,
  dialect: Dialect,
): string {
  const given = options.get("createtablecolumntypes");
  const chosen = new Map(
    (given ? columnsAsGiven(given) : []).map(({ name, type }) => [requireField(fields, name, "The data"), type]),
  );
  const items = fields.map((field) => {
    const type = chosen.get(field) ?? field.type;
    const sql =
      type.kind === "string" && type.length ? T.typeSql(type) : dialect.columnType(type, keys.includes(field.name));
    return `${dialect.name(field.name)} ${sql ?? fail("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", `The column ${quoted(field.name)} is ${T.typeSql(type)}, which the database cannot hold.`)}`;
  });
  if (keys.length > 0) items.push(`PRIMARY KEY (${keys.map((key) => dialect.name(key))})`);
  const creation = `CREATE TABLE ${table} (${items.join(", ")}) ${options.get("createtableoptions") ?? ""}`;
  const comment = options.get("tablecomment");
  return comment ? `${creation}\n${dialect.commentClause(table, comment)}` : creation;
}

/** Checks that the table has a unique key on the upsert's columns. Without one, MySQL would add the rows again. */
export async function checkKeys(
  table: string,
  keys: readonly string[],
  connection: Connection,
  dialect: Dialect,
): Promise<void> {
  const unique = Map.groupBy(await dialect.uniqueKeys(table, connection), ([key]) => key).values();
  if (unique.some((columns) => columns.length === keys.length && columns.every(([, name]) => keys.includes(name))))
    return;
  fail(
    "INVALID_OPTIONS",
    `The option upsertKeys needs a primary key or a unique index on ${keys.join(", ")} in ${table}.`,
  );
}
