/** Probes for each entry of the table of functions, so that a new function is covered as soon as it is added. */
import type { Aggregate } from "../../../workers/sql/functions/core/definition.ts";
import { FUNCTIONS, isPublicName } from "../../../workers/sql/functions/families.ts";
import * as T from "../../../workers/sql/types/data-type.ts";
import type { Draw } from "../draw.ts";
import type { Probe } from "../probe.ts";
import { type Argument, argumentsOf, ofType } from "./arguments.ts";
import { rolesOf } from "./roles.ts";
import { ATOMS, anyType, words } from "./values.ts";

const ROWS = 20;
/** They belong to clauses, and the generator of queries has them. */
const OF_CLAUSES = words("window window_time grouping grouping_id");
/** Only their types can be compared. */
const UNREPEATABLE =
  /^(current_(timestamp|time|date)|curdate|now|localtimestamp|uuid|shuffle|spark_partition_id|monotonically_increasing_id)\(|^(rand|random|randn|unix_timestamp)\(\)/;
const INEXACT = /^(a?(sin|cos|tan)h?|atan2|cot|sec|csc|exp|expm1|ln|log(2|10|1p)?|pow|power|cbrt|hypot)$/;
/** The signature of these says only that they take whatever another function takes. */
const TRIED = { try_add: "+", try_subtract: "-", try_multiply: "*", try_divide: "/", try_mod: "%" };

/** How a call is written, where that is not as a name and a list. */
const SYNTAX: Record<string, (args: string[]) => string> = {
  "u-": ([value]) => `-(${value})`,
  "u+": ([value]) => `+(${value})`,
  "~": ([value]) => `~(${value})`,
  "!": ([value]) => `!(${value})`,
  not: ([value]) => `NOT (${value})`,
  "[]": ([whole, key]) => `(${whole})[${key}]`,
  and: (args) => args.join(" AND "),
  or: (args) => args.join(" OR "),
  in: ([sought, ...list]) => `${sought} IN (${list.join(", ")})`,
  between: ([value, low, high]) => `${value} BETWEEN ${low} AND ${high}`,
  when: ([test, value, other]) => `CASE WHEN ${test} THEN ${value}${other ? ` ELSE ${other}` : ""} END`,
  like: ([text, pattern, escapeChar]) => `${text} LIKE ${pattern}${escapeChar ? ` ESCAPE ${escapeChar}` : ""}`,
  extract: ([field, source]) => `extract(${field.replaceAll("'", "")} FROM ${source})`,
};

export const callText = (name: string, args: string[]): string =>
  SYNTAX[name]?.(args) ?? (isPublicName(name) ? `${name}(${args.join(", ")})` : args.join(` ${name} `));

function comparableCallText(name: string, args: string[]): string {
  const text = callText(name, args);
  return UNREPEATABLE.test(text) ? `typeof(${text})` : text;
}

/** Some arguments become the columns of a table, and the others constants. */
function overColumns(draw: Draw, args: readonly Argument[], isAggregate = false) {
  const isColumn = args.map((arg, index) => !arg.mustBeConstant && !draw.oneIn(index === 0 ? 8 : 2));
  const texts = args.map((arg, index) => (isColumn[index] ? `c${index}` : draw.part(arg.value)));
  const cellsOf = (row: Draw) => args.flatMap((arg, index) => (isColumn[index] ? row.part(arg.value) : []));
  const cells = draw.list(1, isAggregate ? 6 : ROWS, (row) =>
    cellsOf(row)
      .map((cell) => `, ${cell}`)
      .join(""),
  );
  // A row that comes again is no new case, but an aggregate must meet equal values.
  const rows = (isAggregate ? cells : [...new Set(cells)]).map((rest, id) => `(${id}${rest})`);
  const names = ["id", ...texts.filter((_, index) => isColumn[index])].join(", ");
  return { texts, rows, tableOf: (some: readonly string[]) => `VALUES ${some.join(", ")} AS t(${names})` };
}

function scalarProbe(draw: Draw, args: readonly Argument[], write: (texts: string[]) => string) {
  if (draw.oneIn(4)) {
    const parts = [...new Set(draw.list(1, ROWS / 2, (one) => write(args.map((arg) => one.part(arg.value)))))];
    // Spark needs no job for a table of values, as it does for a query without a table.
    return { parts, query: (calls) => `SELECT ${calls.join(", ")} FROM VALUES (0)` };
  }
  const { texts, rows, tableOf } = overColumns(draw, args);
  const call = write(texts);
  return { parts: rows, query: (some) => `SELECT id, ${call} FROM ${tableOf(some)}` };
}

const FRAMES = words(
  `ORDER BY id; ORDER BY id DESC; PARTITION BY id % 2 ORDER BY id; ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING;
  ORDER BY id ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING; ORDER BY id RANGE BETWEEN 3 PRECEDING AND 1 PRECEDING`,
  /;\s+/,
);
/** Without a window, their answers depend on the order of the rows. */
const NEEDS_ORDER = /^(first|last|any_value|first_value|last_value|listagg|string_agg|collect_list|array_agg)$/;

function aggregateProbe(draw: Draw, name: string, definition: Aggregate, args: readonly Argument[]) {
  const hasOrder = definition.withinGroup === "required" || (definition.withinGroup && draw.oneIn(2));
  // Of rows that tie, SQL lets min_by and max_by take any.
  const isTied = /^(min|max)_by$/.test(name);
  const ordering = hasOrder ? [ofType(draw.pick(ATOMS))] : [];
  const { texts, rows, tableOf } = overColumns(draw, [...args, ...ordering], true);
  const own = texts.slice(0, args.length).map((text, index) => (isTied && index === 1 ? `struct(${text}, id)` : text));
  if (name === "mode" && own.length === 1) own.push("true");
  const isWindow =
    Boolean(definition.window && definition.window !== "whole") ||
    (!hasOrder && (NEEDS_ORDER.test(name) || draw.oneIn(4)));
  const order = definition.withinGroup === "required" ? texts.at(-1) : own[0];
  const call = [
    `${name}(${!isWindow && draw.oneIn(6) ? "DISTINCT " : ""}${own.join(", ")})`,
    hasOrder && `WITHIN GROUP (ORDER BY ${order}${draw.pick(["", " DESC"])})`,
    !isWindow && draw.oneIn(6) && `FILTER (WHERE ${draw.pick(["id > 0", "id < 0"])})`,
    definition.mayIgnoreNulls && draw.oneIn(2) && "IGNORE NULLS",
    isWindow &&
      `OVER (${definition.window === "whole" ? "PARTITION BY id % 2" : draw.pick(definition.window ? FRAMES.slice(0, 3) : FRAMES)})`,
  ]
    .filter(Boolean)
    .join(" ");
  const result = name === "collect_set" ? `sort_array(${call})` : call;
  const keys = isWindow ? "id, " : draw.pick(["", "id % 2, "]);
  const statement = `SELECT ${keys}${result} FROM ${tableOf(rows)}${keys && !isWindow ? " GROUP BY 1" : ""}`;
  return { query: () => statement, isInexact: true };
}

function probeOf(draw: Draw, name: string): Probe {
  const target = TRIED[name] ?? (/^try_(make_|to_number)/.test(name) ? name.slice(4) : name);
  const definition = draw.pick(FUNCTIONS.get(target));
  const roles = rolesOf(draw, target);
  const args = draw.part((inner) => argumentsOf(inner, target, definition, roles));
  if ("reduce" in definition) return { subject: name, ...aggregateProbe(draw, name, definition, args) };
  if (!("generate" in definition))
    return {
      subject: name,
      isInexact: INEXACT.test(name),
      ...scalarProbe(draw, args, (texts) => comparableCallText(name, texts)),
    };
  const { texts, rows, tableOf } = overColumns(draw, args);
  return {
    subject: name,
    parts: rows,
    query: (some) => `SELECT id, ${name}(${texts.join(", ")}) FROM ${tableOf(some)}`,
  };
}

export function castProbe(draw: Draw): Probe {
  const from = draw.oneIn(3) ? T.STRING : draw.part(anyType);
  const likeIt = (type: T.DataType): T.DataType =>
    T.isNested(type) ? T.withParts(type, T.partsOf(type).map(likeIt)) : draw.pick(ATOMS);
  const to = draw.oneIn(5) ? T.STRING : likeIt(from);
  const name = draw.pick(["cast", "try_cast"]);
  const subject = `cast from ${from.kind} to ${to.kind}`;
  return { subject, ...scalarProbe(draw, [ofType(from)], ([value]) => `${name}(${value} AS ${T.typeSql(to)})`) };
}

const MEETINGS = words("= < <=> + - * / % div in coalesce greatest nullif array");

/** A signature mostly gets arguments that belong together, so it seldom shows how two types meet. */
export function pairProbe(draw: Draw): Probe {
  const name = draw.pick(MEETINGS);
  const family = draw.pick([ATOMS, ATOMS.filter(T.isNumeric), ATOMS.filter(T.isNumeric), ATOMS.filter(T.isDatetime)]);
  const typeOf = () => (draw.oneIn(4) ? T.STRING : draw.pick(family));
  const args = [typeOf(), typeOf()].map(ofType);
  return { subject: name, ...scalarProbe(draw, args, (texts) => comparableCallText(name, texts)) };
}

export const CALLS = [...FUNCTIONS.keys()]
  .filter((name) => !name.startsWith("$") && !OF_CLAUSES.includes(name))
  .map((name) => [name, (draw: Draw) => probeOf(draw, name)] as const);
