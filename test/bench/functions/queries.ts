/** Makes a query for each function and each cast, so that a new function is timed as soon as it is added. */
import { paramAt } from "../../../workers/sql/functions/binding.ts";
import { FUNCTIONS } from "../../../workers/sql/functions/families.ts";
import { canCast } from "../../../workers/sql/types/coercion.ts";
import * as T from "../../../workers/sql/types/data-type.ts";
import { callText } from "../../differential/generate/calls.ts";
import { GIVEN_ARGUMENTS } from "./arguments.ts";
import { BY_TYPE } from "./table.ts";

/** The type of each pair of columns. A parameter that takes several types gets the first few of these. */
const TYPES = [
  ...[T.INT, T.DOUBLE, T.decimal(12, 2), T.STRING, T.DATE, T.TIMESTAMP, T.BOOLEAN, T.BIGINT, T.BINARY, T.FLOAT],
  ...[T.TIMESTAMP_NTZ, T.TIME, T.YEAR_MONTH, T.DAY_TIME, T.SMALLINT, T.TINYINT],
  ...[T.arrayOf(T.STRING), T.mapOf(T.STRING, T.INT), T.recordOf({ id: T.BIGINT })],
];
const MOST_TYPES = 4;

/** These always fail, need a secret, belong to a clause, or are other names for a cast. */
const NOT_TIMED = ["raise_error", "secret", "window_time", "grouping", ...Object.keys(BY_TYPE)];

const kindsFor = (param): string[] =>
  TYPES.filter((type) => [param].flat().some((one) => ("has" in one ? one.has(type) : one.kind === type.kind))).map(
    ({ kind }) => kind,
  );

/** Calls the overload with the arguments that it needs, once for each type that its first parameter takes. */
function argumentListsOf(definition): string[] {
  const count = definition.least ?? definition.params.length - (definition.defaults?.length ?? 0);
  if (count === 0) return [""];
  return kindsFor(paramAt(definition, 0))
    .slice(0, MOST_TYPES)
    .map((first) => {
      const others = Array.from({ length: count - 1 }, (_, before) => kindsFor(paramAt(definition, before + 1)));
      return [`${first}1`, ...others.map((kinds) => `${kinds.includes(first) ? first : kinds[0]}2`)].join(", ");
    });
}

function queryOf(call: string, definition): string {
  // Spark cannot write a calendar interval, even to nowhere.
  if (call.includes("make_interval")) return `SELECT string(${call}) FROM t`;
  if (!("reduce" in definition)) return `SELECT ${call} FROM t`;
  if (definition.window && definition.window !== "whole")
    return `SELECT ${call} OVER (PARTITION BY grp ORDER BY id) FROM t`;
  const order = definition.withinGroup === "required" ? " WITHIN GROUP (ORDER BY percent)" : "";
  return `SELECT ${call}${order} FROM t GROUP BY grp`;
}

/** A function that has several names is timed under the first. */
function callQueries(): [string, string][] {
  const seen = new Set();
  return [...FUNCTIONS].flatMap(([name, overloads]) => {
    const isOtherName = seen.has(overloads[0]);
    seen.add(overloads[0]);
    if (name.startsWith("$") || isOtherName || NOT_TIMED.includes(name)) return [];
    const calls =
      GIVEN_ARGUMENTS.get(name)?.map((list) => [list, overloads[0]]) ??
      overloads.flatMap((definition) => argumentListsOf(definition).map((list) => [list, definition]));
    if (calls.length === 0) throw new Error(`The benchmark has no arguments for ${name}. Add some to arguments.ts.`);
    return calls.map(([list, definition]): [string, string] => {
      const call = callText(name, list ? list.split(", ") : []);
      return [call, queryOf(call, definition)];
    });
  });
}

/** Picks a column whose every value can be cast. */
function sourceOf(from: T.DataType, to: T.DataType): string {
  const isNarrow = ["tinyint", "smallint"].includes(to.kind);
  if (from.kind !== "string") return `${from.kind}${isNarrow || T.isAnsiInterval(to) ? 2 : 1}`;
  if (T.isIntegral(to)) return isNarrow ? "few_digits" : "digits";
  if (T.isNumeric(to)) return "price_text";
  return to.kind === "binary" ? "string1" : `${to.kind.replace("_ntz", "")}_text`;
}

/** No ordinary value of these types fits a narrow integer. */
const overflows = (from: T.DataType, to: T.DataType): boolean =>
  ["timestamp", "time", "dayTime"].includes(from.kind) && ["tinyint", "smallint"].includes(to.kind);

function castQueries(): [string, string][] {
  const casts = TYPES.flatMap((from) =>
    TYPES.filter((to) => from !== to && !T.isNested(to) && canCast(from, to, "ansi") && !overflows(from, to)).map(
      (to) => `cast(${sourceOf(from, to)} AS ${T.typeSql(to)})`,
    ),
  );
  const nested = ["cast(numbers AS ARRAY<STRING>)", "cast(map1 AS MAP<STRING, BIGINT>)"];
  return [...casts, ...nested].map((cast) => [cast, `SELECT ${cast} FROM t`]);
}

/** Each query, under the call or the cast that it times. */
export const QUERIES: ReadonlyMap<string, string> = new Map([...callQueries(), ...castQueries()]);
