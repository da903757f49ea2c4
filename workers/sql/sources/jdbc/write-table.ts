/**
 * The driver's side of writing to a database. An overwrite fills a table of its own and then takes the old one's place
 * in one step, so a failure leaves the old rows whole, and the query may read them.
 */
import { codeOf } from "../../../../shared/errors.ts";
import { randomId } from "../../../../shared/protocol/ids.ts";
import type { Closed } from "../../analyzer/closing.ts";
import { fail, quoted } from "../../errors.ts";
import type { Execution } from "../../execution.ts";
import { flagOf, type Options } from "../../functions/formats/text-options.ts";
import type { Plan } from "../../plans/plan.ts";
import { schemaOf } from "../../plans/plan.ts";
import { columnsAsGiven } from "../../syntax/parser.ts";
import * as T from "../../types/data-type.ts";
import { checkedOptions, countOf, invalidOption } from "../options.ts";
import type { Destination } from "../write.ts";
import { addressOf } from "./address.ts";
import { type Connection, type Dialect, dialectOf, type TableColumn, withConnection } from "./database.ts";

function named<F extends T.Field>(fields: readonly F[], name: string, owner: string): F {
  return (
    fields[T.placeOfField({ fields }, name)] ??
    fail(
      "COLUMN_NOT_DEFINED_IN_TABLE",
      `${owner} has no column ${quoted(name)}. It has ${fields.map((field) => field.name).join(", ")}.`,
    )
  );
}

function creationOf(
  table: string,
  fields: readonly T.Field[],
  keys: readonly string[],
  options: Options,
  dialect: Dialect,
): string {
  const given = options.get("createtablecolumntypes");
  const chosen = new Map(
    (given ? columnsAsGiven(given) : []).map(({ name, type }) => [named(fields, name, "The data"), type]),
  );
  const items = fields.map((field) => {
    const type = chosen.get(field) ?? field.type;
    const sql =
      type.kind === "string" && type.length ? T.typeSql(type) : dialect.columnType(type, keys.includes(field.name));
    return `${dialect.name(field.name)} ${sql ?? fail("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", `The column ${quoted(field.name)} is ${T.typeSql(type)}, which the database cannot hold.`)}`;
  });
  if (keys.length > 0) items.push(`PRIMARY KEY (${keys.map((key) => dialect.name(key))})`);
  return `CREATE TABLE ${table} (${items.join(", ")}) ${options.get("createtableoptions") ?? ""}`;
}

/** Without such a key, MySQL would add the rows again. */
async function checkKeys(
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

function checkWritable(
  { fields }: T.StructType,
  { partitionBy }: Destination,
  options: Options,
  { state }: Execution,
): void {
  const level = options.get("isolationlevel") ?? "NONE";
  if (!/^(NONE|READ_(UN)?COMMITTED|REPEATABLE_READ|SERIALIZABLE)$/i.test(level))
    invalidOption("isolationLevel", "READ_COMMITTED, REPEATABLE_READ or SERIALIZABLE", level);
  if (partitionBy?.length) fail("INVALID_ARGUMENT", "partitionBy is for files, not for a database.");
  const nested = fields.find(({ type }) => T.isNested(type.kind === "array" ? type.element : type));
  if (nested)
    fail(
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      `The column ${quoted(nested.name)} is ${T.typeSql(nested.type)}. Write it with to_json.`,
    );
  if (state.conf.flag("spark.speculation") && !options.has("upsertkeys"))
    fail(
      "INVALID_OPTIONS",
      "With spark.speculation, two copies of a task could both add their rows. Turn it off, or give upsertKeys.",
    );
}

export async function writeTable(
  { plan, output }: Closed,
  destination: Destination,
  execution: Execution,
): Promise<void> {
  const { mode } = destination;
  const options = checkedOptions(destination.options);
  const schema = schemaOf(output);
  const address = addressOf(options);
  const { fields } = schema;
  const table =
    options.get("dbtable")?.trim() || fail("INVALID_OPTIONS", "Writing to a database needs the option dbtable.");
  checkWritable(schema, destination, options, execution);
  const dialect = await dialectOf(address);
  const using = <R>(work: (connection: Connection) => Promise<R>): Promise<R> => withConnection(address, options, work);
  const runAll = (statements: readonly string[]): Promise<void> =>
    using(async (connection) => {
      for (const statement of statements) await connection.run(statement);
    });
  const describe = (name: string): Promise<TableColumn[]> =>
    using((connection) => connection.describe(`SELECT * FROM ${name} WHERE 1 = 0`));
  const old = await describe(table).catch((error: unknown) =>
    codeOf(error) === "TABLE_OR_VIEW_NOT_FOUND" ? undefined : Promise.reject(error),
  );
  if (old && mode === "ignore") return;
  if (old && mode === "error")
    fail(
      "TABLE_OR_VIEW_ALREADY_EXISTS",
      `${address.label} has a table ${table} already. Choose another, or the mode append or overwrite.`,
    );

  const keyFields =
    options
      .get("upsertkeys")
      ?.split(",")
      .map((name) => named(fields, name.trim(), "The data")) ?? [];
  const most = countOf(options, "numpartitions");
  const rows: Plan = most > 0 ? { kind: "repartition", input: plan, count: most, by: [], shuffles: false } : plan;
  const fill = async (name: string, known: readonly TableColumn[] | undefined): Promise<void> => {
    const own = known ?? (await describe(name));
    const columns = fields.map((field) => named(own, field.name, table));
    const keys = keyFields.map((field) => named(own, field.name, table).name);
    if (keys.length > 0) await using((connection) => checkKeys(name, keys, connection, dialect));
    await execution.write(rows, { kind: "table", options, table: name, columns, keys, types: T.partsOf(schema) });
  };
  if (old && mode === "append") return fill(table, old);

  const keyNames = keyFields.map(({ name }) => name);
  const [prefix = ""] = /^.*\.(?=("[^"]*"|`[^`]*`|[^."`]+)$)/.exec(table) ?? [];
  const [staged = "", spare = ""] = ["staging", "replaced"].map(
    (role) => `${prefix}kindling_${role}_${randomId(12).toLowerCase()}`,
  );
  const keepsTable = old !== undefined && flagOf(options, "truncate");
  const names = keepsTable ? fields.map(({ name }) => dialect.name(named(old, name, table).name)) : [];
  const made = old ? staged : table;
  await runAll(
    keepsTable
      ? [
          `CREATE TABLE ${staged} AS SELECT ${names} FROM ${table} WHERE 1 = 0`,
          ...(keyNames.length > 0
            ? [
                `ALTER TABLE ${staged} ADD PRIMARY KEY (${keyNames.map((key) => dialect.name(named(old, key, table).name))})`,
              ]
            : []),
        ]
      : [creationOf(made, fields, keyNames, options, dialect)],
  );
  try {
    await fill(made, undefined);
    const refill = [
      "START TRANSACTION",
      `DELETE FROM ${table}`,
      `INSERT INTO ${table} (${names}) SELECT ${names} FROM ${staged}`,
      "COMMIT",
    ];
    if (old) await runAll(keepsTable ? [...refill, `DROP TABLE ${staged}`] : dialect.replace(table, staged, spare));
  } catch (error) {
    // An append keeps what it has committed, even to a table that it made: another may be appending too.
    if (mode !== "append") await runAll([`DROP TABLE IF EXISTS ${made}`]).catch(() => {});
    throw error;
  }
}
