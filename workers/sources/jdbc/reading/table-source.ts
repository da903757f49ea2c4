/** The driver's side of reading from a database. */

import { fail, quoted } from "../../../sql/common/errors.ts";
import type { Options } from "../../../sql/common/options.ts";
import { flagOf } from "../../../sql/common/options.ts";
import type { SourceContext } from "../../../sql/connector/contexts.ts";
import type { ReadRequest } from "../../../sql/connector/format.ts";
import type { PieceReader } from "../../../sql/connector/kernel.ts";
import type { Table, TableProvider } from "../../../sql/connector/table.ts";
import { scanPartitionsOf } from "../../../sql/connector/table.ts";
import type { Scan } from "../../../sql/plans/plan.ts";
import { ordinalsOf } from "../../../sql/plans/plan.ts";
import { predicateOf } from "../../../sql/plans/predicate.ts";
import { columnsOf } from "../../../sql/syntax/parser.ts";
import * as T from "../../../sql/types/data-type.ts";
import { asNullable } from "../../../sql/types/nullability.ts";
import { addressOf } from "../client/address.ts";
import { dialectOf, withConnection } from "../client/connections.ts";
import type { TableColumn, TableReading } from "../client/database.ts";
import { jdbcOptions } from "../client/options.ts";
import { predicateSql } from "./conditions.ts";
import { partitionConditions } from "./ranges.ts";
import { recordRead } from "./table-reads.ts";

/** Counting could take as long as reading, so each partition is assumed to have this many rows. */
const ROWS_ASSUMED = 1_000_000;

/** As in Spark, the options `dbtable` and `query` are both in the database's own SQL. */
function relationOf(options: Options): string {
  const table = options.get("dbtable")?.trim();
  const query = options.get("query")?.replace(/[\s;]+$/, "");
  if (!table === !query) fail("INVALID_OPTIONS", "The format jdbc needs one of the options dbtable and query.");
  return table || `(${query}\n) AS kindling_query`;
}

function withoutZone(type: T.DataType): T.DataType {
  if (type.kind === "array") return T.arrayOf(withoutZone(type.element));
  return type.kind === "timestamp" ? T.TIMESTAMP_NTZ : type;
}

/** As in Spark, a CHAR column is compared with a constant, or with another such column, as if both were padded. */
function withPadding(fields: readonly T.Field[], columns: readonly TableColumn[]): T.StructType {
  const lengths = fields.map(({ type }, index) => (type.kind === "string" ? columns[index]?.charLength : undefined));
  const declared = fields.map(({ name, type, metadata }, index): T.Field => {
    const length = lengths[index];
    return { name, metadata, type: length === undefined ? type : { kind: "string", length, isPadded: true } };
  });
  return asNullable(T.structOf(declared));
}

function fieldsOf(columns: readonly TableColumn[], given: T.StructType | undefined, options: Options): T.Field[] {
  const find = <F extends T.Field>(fields: readonly F[], { name }: T.Field): F | undefined =>
    fields[T.ordinalOfField({ fields }, name)];
  const custom =
    given?.fields ?? (options.has("customschema") ? columnsOf(options.get("customschema") as string).fields : []);
  const absent = custom.find((field) => !find(columns, field));
  if (absent)
    fail("UNRESOLVED_COLUMN.WITHOUT_SUGGESTION", `The database's table has no column ${quoted(absent.name)}.`);
  const typeOf = ({ type, isInstant }: TableColumn): T.DataType =>
    !isInstant && flagOf(options, "prefertimestampntz") ? withoutZone(type) : type;
  return columns.map((column) => ({
    name: column.name,
    type: find(custom, column)?.type ?? typeOf(column),
  }));
}

export async function openTable(
  { options: rawOptions, schema: given, predicates }: ReadRequest,
  { driver, settings }: SourceContext,
  readerOf: (reading: TableReading) => PieceReader,
): Promise<Table> {
  const options = await jdbcOptions(rawOptions);
  const address = addressOf(options);
  const relation = relationOf(options);
  const dialect = await dialectOf(address);
  const prefix = options.has("preparequery") ? `${options.get("preparequery")}\n` : "";
  const found = await withConnection(address, (connection) =>
    connection.describe(`${prefix}SELECT * FROM ${relation} WHERE 1 = 0`),
  );
  const typed = fieldsOf(found, given, options);
  const order = given?.fields.map(({ name }) =>
    typed.findIndex((field) => field.name.toLowerCase() === name.toLowerCase()),
  );
  const columns = order?.map((at) => found[at] as TableColumn) ?? found;
  const fields = given?.fields ?? typed;
  const conditions = predicates ?? partitionConditions(options, found, dialect, settings);
  const comparable = columns.map((column, at) =>
    T.sameType(column.type, (fields[at] as T.Field).type) ? column : undefined,
  );
  const pushed = (scan: Scan): string | undefined =>
    flagOf(options, "pushdownpredicate", true)
      ? predicateSql(predicateOf(scan), comparable, dialect, settings)
      : undefined;
  const provider: TableProvider = {
    label: `jdbc ${address.label} ${options.get("dbtable") ?? "query"}`,
    access: "opaque",
    isRemote: true,
    identity: undefined,
    estimate: () => ({ rows: ROWS_ASSUMED * (conditions.length || 1), columns: [] }),
    describe: (scan) => `${conditions.length || 1} partitions, pushed down: ${pushed(scan) ?? "nothing"}`,
    open(scan) {
      const wanted = ordinalsOf(scan).map((index) => columns[index] as TableColumn);
      const selectOf = (condition?: string): string[] => {
        const terms = [condition && `(${condition}\n)`, pushed(scan)].filter(Boolean);
        const where = terms.length > 0 ? ` WHERE ${terms.join(" AND ")}` : "";
        const limit = scan.limit === undefined ? "" : ` LIMIT ${scan.limit}`;
        return [
          `${prefix}SELECT ${wanted.map(({ name }) => dialect.name(name)).join(", ") || 1} FROM ${relation}${where}${limit}`,
        ];
      };
      const [instants, types] = [found.filter(({ isInstant }) => isInstant), scan.output.map(({ type }) => type)];
      const queries = conditions.length > 0 ? conditions.map((condition) => selectOf(condition)) : [selectOf()];
      return {
        ...scanPartitionsOf(readerOf({ options, columns: wanted, instants, types }), queries),
        origin: "database",
      };
    },
  };
  recordRead(driver, provider, { address, relation: prefix + relation });
  return { schema: withPadding(fields, columns), provider };
}
