/** SHOW and DESCRIBE. */

import { REDACTED, redacted } from "../../../shared/redaction/passwords.ts";
import { hasFiles, isManaged } from "../catalog/formats.ts";
import { CATALOG, GLOBAL_DATABASE, viewKey } from "../catalog/names.ts";
import { schemaOfTable, type TableRecord } from "../catalog/records.ts";
import { fail, quoted, quotedIfNeeded } from "../common/errors.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import { entriesOf, FAMILIES, FUNCTIONS, isPublicName, SYNTACTIC_FUNCTIONS } from "../functions/families.ts";
import { schemaOf } from "../plans/plan.ts";
import type { Relation } from "../syntax/ast.ts";
import type { Show, Statement } from "../syntax/statement.ts";
import { type Field, typeName } from "../types/data-type.ts";
import { commentDdl, commentOf, fieldDdl, quotedText } from "../types/ddl.ts";
import type { Values } from "../types/value.ts";
import { databaseName } from "./drop.ts";
import { partitionsOf } from "./partitions.ts";
import { resultOf } from "./results.ts";
import { requireTable } from "./tables.ts";

const DESCRIBE_COLUMNS = ["col_name", "data_type", "comment"];

export const builtInNames = (): string[] => [...FUNCTIONS.keys().filter(isPublicName), ...SYNTACTIC_FUNCTIONS];

/** Compiles the pattern of a SHOW command, in which `*` matches any text and `|` separates alternatives. */
export function matcherOf(pattern = "*"): (name: string) => boolean {
  const expression = new RegExp(
    `^(${pattern
      .trim()
      .replace(/[^\w*|]/g, "\\$&")
      .replace(/\*+/g, ".*")})$`,
    "is",
  );
  return (name) => expression.test(name);
}

export interface ListedTable {
  readonly database: string;
  readonly name: string;
  /** A temporary view has no record. */
  readonly record: TableRecord | undefined;
  readonly tableType: "MANAGED" | "EXTERNAL" | "VIEW" | "TEMPORARY";
}

async function listedOf(record: TableRecord): Promise<ListedTable> {
  const { database, name } = record;
  if (record.kind === "view") return { database, name, record, tableType: "VIEW" };
  return { database, name, record, tableType: (await isManaged(record)) ? "MANAGED" : "EXTERNAL" };
}

export async function listTables(
  database: string,
  pattern: string | undefined,
  { catalog, state }: QueryExecution,
): Promise<ListedTable[]> {
  const records = database === GLOBAL_DATABASE ? [] : await catalog.tables(database, matcherOf(pattern));
  const temporary = [...state.views.keys()].sort().flatMap((key) => {
    const [name = "", own = ""] = key.split("\0").reverse();
    return (own === "" || own === database) && matcherOf(pattern)(name)
      ? { database: own, name, record: undefined, tableType: "TEMPORARY" as const }
      : [];
  });
  return [...(await Promise.all(records.map(listedOf))), ...temporary];
}

const fieldsOfQuery = async (query: Relation, execution: QueryExecution): Promise<readonly Field[]> =>
  schemaOf((await execution.analyze(query)).output).fields;

export async function columnsOf(parts: readonly string[], execution: QueryExecution): Promise<readonly Field[]> {
  if (execution.state.views.has(viewKey(parts))) return fieldsOfQuery({ kind: "table", name: parts }, execution);
  return schemaOfTable(await requireTable(parts, execution)).fields;
}

const describeField = (field: Field): Values => [field.name, typeName(field.type), commentOf(field) ?? null];

const redactOptions = (options: Readonly<Record<string, string>> = {}): [string, string][] =>
  Object.entries(options).map(([key, value]) => [
    key,
    /password/i.test(key) && !/^\$\{secret:\w+\}$/.test(value) ? REDACTED : redacted(value),
  ]);

function createStatementOf(table: TableRecord): string {
  const name = `${table.database}.${table.name}`;
  const comment = table.comment === undefined ? "" : `COMMENT ${quotedText(table.comment)}\n`;
  const { fields } = schemaOfTable(table);
  if (table.kind === "view")
    return `CREATE VIEW ${name} (\n${fields.map((field) => `  ${quotedIfNeeded(field.name)}${commentDdl(field)}`).join(",\n")})\n${comment}AS ${table.query}\n`;
  const columns = fields.map((field) => `  ${fieldDdl(field)}`);
  const options = redactOptions(table.options).map(([key, value]) => `  ${quotedText(key)} = ${quotedText(value)}`);
  const keys = (table.partitionedBy ?? []).map(quotedIfNeeded);
  return [
    `CREATE TABLE ${CATALOG}.${name} (\n${columns.join(",\n")})\n`,
    `USING ${table.format}\n`,
    options.length > 0 ? `OPTIONS (\n${options.join(",\n")})\n` : "",
    keys.length > 0 ? `PARTITIONED BY (${keys.join(", ")})\n` : "",
    comment,
    table.location ? `LOCATION ${quotedText(table.location)}\n` : "",
  ].join("");
}

export async function show({ what, of, pattern, partition }: Show, execution: QueryExecution): Promise<Relation> {
  const { catalog, state } = execution;
  const column = (head: string, names: readonly string[]): Relation =>
    resultOf(
      [head],
      names.filter(matcherOf(pattern)).map((name) => [name]),
    );
  const parts = (): readonly string[] => of ?? fail("PARSE_SYNTAX_ERROR", "SHOW COLUMNS needs IN and a table.");
  switch (what) {
    case "databases":
      return column("namespace", await catalog.databases());
    case "tables":
    case "views": {
      const listed = await listTables(of ? databaseName(of) : state.database, pattern, execution);
      const rows = listed
        .filter(({ record }) => what === "tables" || record?.kind !== "table")
        .map(({ database, name, record }) => [database, name, !record]);
      return resultOf(["namespace", what === "tables" ? "tableName" : "viewName", "isTemporary"], rows);
    }
    case "columns":
      return column(
        "col_name",
        (await columnsOf(parts(), execution)).map(({ name }) => name),
      );
    case "partitions":
      return column(
        "partition",
        [...(await partitionsOf(await requireTable(parts(), execution), partition, execution)).keys()].sort(),
      );
    case "create table":
      return resultOf(["createtab_stmt"], [[createStatementOf(await requireTable(parts(), execution))]]);
    case "tblproperties":
      return resultOf(
        ["key", "value"],
        Object.entries((await requireTable(parts(), execution)).properties ?? {}).sort(),
      );
    default:
      return column(
        "function",
        [
          ...(what === "user functions" ? [] : builtInNames()),
          ...(what === "system functions" ? [] : state.functions.keys()),
        ].sort(),
      );
  }
}

export async function describe(
  statement: Extract<Statement, { kind: "describe" | "describeQuery" }>,
  execution: QueryExecution,
): Promise<Relation> {
  const { catalog, state } = execution;
  if (statement.kind === "describeQuery")
    return resultOf(DESCRIBE_COLUMNS, (await fieldsOfQuery(statement.query, execution)).map(describeField));
  const { what, name: parts, isExtended } = statement;
  if (what === "database") {
    const { name, comment = "" } = await catalog.database(databaseName(parts));
    return resultOf(
      ["info_name", "info_value"],
      Object.entries({
        "Catalog Name": CATALOG,
        "Namespace Name": name,
        Comment: comment,
        Location: catalog.folderOfDatabase(name),
      }),
    );
  }
  if (what === "function") {
    const name = parts.join(".").toLowerCase();
    const family = state.functions.has(name)
      ? "The program's own"
      : Object.entries(FAMILIES).find(([, tables]) => entriesOf(tables).some(([own]) => own === name))?.[0];
    return resultOf(
      ["function_desc"],
      [
        [`Function: ${name}`],
        [`Family: ${family ?? fail("UNRESOLVED_ROUTINE", `There is no function ${quoted(name)}.`)}`],
      ],
    );
  }
  const columns = (await columnsOf(parts, execution)).map(describeField);
  if (state.views.has(viewKey(parts))) return resultOf(DESCRIBE_COLUMNS, columns);
  const table = await requireTable(parts, execution);
  const keys = table.kind === "table" ? (table.partitionedBy?.length ?? 0) : 0;
  if (keys > 0)
    columns.push(["# Partition Information", "", ""], ["# col_name", "data_type", "comment"], ...columns.slice(-keys));
  if (!isExtended) return resultOf(DESCRIBE_COLUMNS, columns);
  const own =
    table.kind === "view"
      ? { Type: "VIEW", "View Text": table.query }
      : {
          Type: (await isManaged(table)) ? "MANAGED" : "EXTERNAL",
          Provider: table.format,
          ...((await hasFiles(table)) && { Location: catalog.folderOf(table) }),
          ...(table.options && {
            "Storage Properties": `[${redactOptions(table.options)
              .map((entry) => entry.join("="))
              .join(", ")}]`,
          }),
        };
  const details = Object.entries({
    "": "",
    "# Detailed Table Information": "",
    Catalog: CATALOG,
    Database: table.database,
    Table: table.name,
    ...(table.comment && { Comment: table.comment }),
    ...own,
  });
  return resultOf(DESCRIBE_COLUMNS, [...columns, ...details.map(([key, value]) => [key, value, ""])]);
}
