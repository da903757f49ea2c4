/** The DataFrame operations that depend on their input's columns, and so are built during analysis. */
import { Decimal } from "../../engine/values/decimal.ts";
import { fail, quoted } from "../errors.ts";
import type { Finder, Found, Node, Relation } from "../syntax/ast.ts";
import {
  aliasNode,
  ascending,
  callNode,
  intNode,
  NULL_NODE,
  nameNode,
  STAR,
  selectFrom,
  stringNode,
} from "../syntax/nodes.ts";
import { type DataType, isFloating, isNumeric, STRING } from "../types/data-type.ts";
import { nodeOfValue } from "./operands.ts";

const derived = (input: Relation, build: (input: Relation, finder: Finder) => Relation): Relation => ({
  kind: "derived",
  input,
  build,
});

/** A SELECT in which `change` gives what each column becomes, if not itself. */
const mapped = (
  given: Relation,
  change: (finder: Finder) => (column: Found) => readonly Node[] | undefined,
): Relation =>
  derived(given, (input, finder) => {
    const changeOne = change(finder);
    return selectFrom(
      input,
      finder.columns.flatMap((column) => changeOne(column) ?? [column.node]),
    );
  });

export function chosen(finder: Finder, names: readonly string[] | undefined): readonly Found[] {
  const missing = (name: string): never =>
    fail(
      "UNRESOLVED_COLUMN.WITH_SUGGESTION",
      `There is no column ${quoted(name)}. There are ${finder.columns
        .slice(0, 20)
        .map((one) => quoted(one.name))
        .join(", ")}.`,
    );
  return (
    names?.flatMap((name) => (finder.named(name).length > 0 ? finder.named(name) : missing(name))) ?? finder.columns
  );
}

export const withColumns = (given: Relation, columns: readonly (readonly [string, Node])[]): Relation =>
  derived(given, (input, finder) => {
    const replaced = new Map(
      columns.flatMap(([name, node]) => finder.named(name).map((old) => [old, aliasNode(node, name)])),
    );
    const added = columns
      .filter(([name]) => finder.named(name).length === 0)
      .map(([name, node]) => aliasNode(node, name));
    return selectFrom(input, [...finder.columns.map((old) => replaced.get(old) ?? old.node), ...added]);
  });

export const withRenamed = (input: Relation, names: readonly (readonly [old: string, name: string])[]): Relation =>
  mapped(input, (finder) => (column) => {
    const name = names.findLast(([old]) => finder.named(old).includes(column))?.[1];
    return name === undefined ? undefined : [aliasNode(column.node, name)];
  });

/** A name that no column has is ignored, as in Spark. */
export const dropped = (input: Relation, columns: readonly (string | Node)[]): Relation =>
  mapped(input, (finder) => {
    const unwanted = new Set(
      columns.flatMap((column) => (typeof column === "string" ? finder.named(column) : (finder.meant(column) ?? []))),
    );
    return (column) => (unwanted.has(column) ? [] : undefined);
  });

/** What dropDuplicates orders by. Being constants they order nothing, but a stream's plan knows them. */
export const DUPLICATE_MARKS = {
  always: "dropDuplicates\u0001",
  withinWatermark: "dropDuplicatesWithinWatermark\u0001",
};

export const firstOfEach = (
  given: Relation,
  subset: readonly string[] | undefined,
  mark = DUPLICATE_MARKS.always,
): Relation =>
  derived(given, (input, finder) => {
    const number = {
      ...callNode("row_number"),
      over: { partitionBy: chosen(finder, subset).map(({ node }) => node), orderBy: [ascending(stringNode(mark))] },
    };
    const numbered = selectFrom(input, [STAR, aliasNode(number, "\0")]);
    return dropped({ kind: "filter", input: numbered, condition: callNode("=", nameNode("\0"), intNode(1)) }, ["\0"]);
  });

export const withWatermark = (given: Relation, name: string, delay: string): Relation =>
  mapped(given, (finder) => {
    const times = chosen(finder, [name]);
    return (column) =>
      times.includes(column)
        ? [aliasNode(callNode("$with_watermark", column.node, stringNode(delay)), column.name)]
        : undefined;
  });

/** NaN counts as missing, too. */
const valueOrNull = ({ node, type }: Found): Node =>
  isFloating(type) ? callNode("nanvl", node, { kind: "cast", operand: NULL_NODE, type }) : node;

export const withoutMissing = (
  given: Relation,
  subset: readonly string[] | undefined,
  least: (count: number) => number,
): Relation =>
  derived(given, (input, finder) => {
    const present = chosen(finder, subset).map((column) =>
      callNode("when", callNode("isnotnull", valueOrNull(column)), intNode(1)),
    );
    return {
      kind: "filter",
      input,
      condition: callNode(
        ">=",
        callNode("size", callNode("array_compact", callNode("array", ...present))),
        intNode(least(present.length)),
      ),
    };
  });

const suits = (value: unknown, type: DataType): boolean =>
  typeof value === "number" || typeof value === "bigint" || value instanceof Decimal
    ? isNumeric(type)
    : typeof value === type.kind;
const castLike = (value: unknown, { type }: Found): Node => ({ kind: "cast", operand: nodeOfValue(value), type });

/** One value fills only the columns of its own kind. */
export const filled = (input: Relation, value: unknown, subset: readonly string[] | undefined): Relation =>
  mapped(input, (finder) => {
    const byName = typeof value === "object" && value !== null && !(value instanceof Decimal);
    const pairs = byName
      ? Object.entries(value).flatMap(([name, own]) => chosen(finder, [name]).map((column) => [column, own] as const))
      : chosen(finder, subset).map((column) => [column, value] as const);
    const fillers = new Map(pairs.filter(([column, own]) => byName || suits(own, column.type)));
    return (column) =>
      fillers.has(column)
        ? [aliasNode(callNode("coalesce", valueOrNull(column), castLike(fillers.get(column), column)), column.name)]
        : undefined;
  });

export const replaced = (
  input: Relation,
  pairs: readonly (readonly [unknown, unknown])[],
  subset: readonly string[] | undefined,
): Relation =>
  mapped(input, (finder) => (column) => {
    const branches = pairs.flatMap(([old, value]) =>
      suits(old, column.type) ? [callNode("=", column.node, nodeOfValue(old)), castLike(value, column)] : [],
    );
    return branches.length > 0 && chosen(finder, subset).includes(column)
      ? [aliasNode(callNode("when", ...branches, column.node), column.name)]
      : undefined;
  });

function statistic(name: string, { node, type }: Found): Node {
  if (["count", "min", "max"].includes(name)) return callNode(name, node);
  const number = isNumeric(type) ? node : ({ kind: "cast", operand: node, type: "double", isTry: true } as const);
  if (name === "mean" || name === "stddev") return callNode(name, number);
  if (!/^\d+(\.\d+)?%$/.test(name))
    fail(
      "INVALID_ARGUMENT",
      `"${name}" is no statistic. There are count, mean, stddev, min, max, and percentiles such as 25%.`,
    );
  return callNode("percentile_approx", number, {
    kind: "cast",
    operand: nodeOfValue(Number.parseFloat(name) / 100),
    type: "double",
  });
}

/** A row for each statistic, and a column for each number or string. */
export const summarised = (
  given: Relation,
  statistics: readonly string[],
  names: readonly string[] | undefined,
): Relation =>
  derived(given, (input, finder) => {
    const columns = chosen(finder, names).filter(({ type }) => isNumeric(type) || type.kind === "string");
    const cells = statistics.flatMap((name) => [
      stringNode(name),
      ...columns.map((column): Node => ({ kind: "cast", operand: statistic(name, column), type: STRING })),
    ]);
    return {
      ...selectFrom(input, [
        aliasNode(
          callNode("stack", intNode(statistics.length), ...cells),
          "summary",
          ...columns.map(({ name }) => name),
        ),
      ]),
      groupBy: { keys: [] },
    };
  });

/** For `groupBy(...).sum()` and its like: without names, every numeric column. */
export const ofNumbers = (
  given: Relation,
  name: string,
  names: readonly string[],
  build: (input: Relation, aggregates: Node[]) => Relation,
): Relation =>
  derived(given, (input, finder) => {
    const columns = chosen(finder, names.length > 0 ? names : undefined).filter(
      ({ type }) => names.length > 0 || isNumeric(type),
    );
    return build(
      input,
      columns.map(({ node }) => callNode(name, node)),
    );
  });
