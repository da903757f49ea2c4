/** Templates for arrays and maps. */
import type { Call } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { firstType } from "../core/definition.ts";
import { provided } from "../core/templates.ts";

/** DuckDB makes the arrays of a whole chunk of rows at once, outside its limit on memory. */
export const MAX_NATIVE_LENGTH = 1000;
/** These templates compare each element with every other. JavaScript hashes the elements of a longer array. */
const MAX_PAIRED_LENGTH = 32;

/** DuckDB compares these types as Spark does. The others have a negative zero, or NULLs inside them. */
const isPlain = (type: T.DataType): boolean => !T.isNested(type) && !T.isFloating(type) && type.kind !== "void";

/** Gives a template only if the first argument's elements, or its keys, are of a plain type. */
export const ifPlainElements =
  (template: string) =>
  ({ args }: Call): string | undefined =>
    isPlain(T.partsOf(firstType(args))[0] as T.DataType) ? template : undefined;

/** DuckDB's functions of lists take a NULL list for an empty one, and a NULL element as a value. */
export const ifPresent = (args: readonly string[], sql: string): string =>
  `CASE WHEN ${args.map((arg) => `${arg} IS NOT NULL`).join(" AND ")} THEN ${sql} END`;

export const hasNullSql = (list: string): string => `list_position(${list}, NULL) IS NOT NULL`;

/** Keeps the first of equal elements, if it passes `test`. */
const firstsSql = (list: string, test = "true"): string =>
  `list_filter(${list}, lambda $x, $y: list_position(${list}, $x) = $y AND ${test})`;

const ifShort = (sql: string): string =>
  provided(`len($0) + len($1) <= ${MAX_PAIRED_LENGTH}`, ifPresent(["$0", "$1"], sql));

export const DISTINCT_SQL = provided(`len($0) <= ${MAX_PAIRED_LENGTH}`, firstsSql("$0"));
export const EXCEPT_SQL = ifShort(firstsSql("$0", "list_position($1, $x) IS NULL"));
export const INTERSECT_SQL = ifShort(firstsSql("$0", "list_position($1, $x) IS NOT NULL"));
export const UNION_SQL = ifShort(
  `list_concat(${firstsSql("$0")}, ${firstsSql("$1", "list_position($0, $x) IS NULL")})`,
);

export const CONTAINS_SQL = `CASE WHEN list_contains($0, $1) THEN true WHEN NOT (${hasNullSql("$0")}) THEN ${ifPresent(["$0", "$1"], "false")} END`;
export const OVERLAP_SQL = provided(`NOT (${hasNullSql("$0")} OR ${hasNullSql("$1")})`, "list_has_any($0, $1)");

export const ELEMENT_AT_SQL = provided("$1 <> 0 AND $1 BETWEEN -len($0) AND len($0)", "list_extract($0, $1)");

const KEY_POSITION = "list_position(list_transform($0, lambda e: e.f0), $1)";
export const LOOK_UP_SQL = `(list_extract($0, ${KEY_POSITION})).f1`;
export const HAS_KEY_SQL = ifPresent(["$0", "$1"], `${KEY_POSITION} IS NOT NULL`);

/** Constant keys that all differ need no check in each row. */
export function mapOfPairsSql({ args }: Call): string | undefined {
  const keys = args.filter((_, index) => index % 2 === 0);
  const values = keys.flatMap((key) =>
    key.kind === "literal" && key.value !== null && typeof key.value !== "object" && isPlain(key.type) ? key.value : [],
  );
  if (keys.length === 0 || new Set(values).size < keys.length) return undefined;
  return `CAST([${keys.map((_, pair) => `struct_pack(f0 := $${2 * pair}, f1 := $${2 * pair + 1})`)}] AS $T)`;
}
