/** The DataFrame functions that are more than a call of the SQL function with the same name. */
import { Column } from "../column.ts";
import { type ColumnOrName, type ColumnOrValue, namedNode, nodeOfName, nodeOfSql, nodeOfValue } from "../operands.ts";
import { type Argument, type SqlFunction, sql } from "./building.ts";

/** Refers to the column of that name. Put backticks around a name that has a dot. */
export const col = (name: string): Column => new Column(namedNode(name));
export const column: typeof col = col;

/** Makes a column of a constant. */
export const lit = (value: ColumnOrValue): Column => new Column(nodeOfValue(value));

/** Makes a column of an expression in SQL. */
export const expr = (text: string): Column => new Column(nodeOfSql(text));

/**
 * Starts a choice among values.
 *
 * @example
 * when(col("age").lt(18), "child").when(col("age").lt(65), "adult").otherwise("senior");
 */
export const when = (condition: Column, value: ColumnOrValue): Column => sql("when", "v")(condition, value);

/** Calls any function by its name in SQL, including one that the program has registered. */
export const call_function = (funcName: string, ...cols: readonly Argument[]): Column => sql(funcName)(...cols);

/** Does nothing. In Spark it marks a join's side as small, which Kindling finds out by itself. */
export const broadcast = <Frame>(df: Frame): Frame => df;

const ordering =
  (method: `${"asc" | "desc"}${"" | "_nulls_first" | "_nulls_last"}`): ((col: ColumnOrName) => Column) =>
  (by) =>
    new Column(nodeOfName(by))[method]();

export const asc = ordering("asc");
export const asc_nulls_first = ordering("asc_nulls_first");
export const asc_nulls_last = ordering("asc_nulls_last");
export const desc = ordering("desc");
export const desc_nulls_first = ordering("desc_nulls_first");
export const desc_nulls_last = ordering("desc_nulls_last");

/** Reverses the arguments, since SQL takes the characters to trim first, and PySpark takes the text first. */
const trimming =
  (name: string): SqlFunction =>
  (...args) =>
    sql(name)(...args.toReversed());

export const trim = trimming("trim");
export const ltrim = trimming("ltrim");
export const rtrim = trimming("rtrim");

export const count_distinct = sql("count", "c", { isDistinct: true });
export const countDistinct = count_distinct;
export const sum_distinct = sql("sum", "c", { isDistinct: true });
export const struct = sql("struct");
export const create_map = sql("map");
export const bitwise_not = sql("~");
export const not = sql("not");
export const timestamp_add = sql("timestampadd", "vc");
export const timestamp_diff = sql("timestampdiff", "vc");
