import { fail } from "../../common/errors.ts";
import { isCallOf } from "../../plans/conditions.ts";
import { type Expr, literal, TRUE } from "../../plans/expr.ts";
import { isConstant } from "../../plans/expr-traits.ts";
import { TIGHTEST, type Widening } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import type { Integer } from "../../types/integers.ts";
import { admitNullsOf, isNullable } from "../../types/nullability.ts";
import { compare, identityOf, type Value, type Values, withoutNegativeZero } from "../../types/value.ts";
import {
  ANY,
  ARRAY,
  elementAt,
  elementOf,
  elementSlotAt,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  INTEGRAL,
  MAP,
  macro,
  nth,
  type Scalar,
  type Site,
  SOME_ARRAY,
  SOME_MAP,
  strictly,
  typed,
} from "../core/definition.ts";
import { ifAnyIs, ifFirstIs } from "../core/nullability.ts";
import { constantAt, isAsciiSql, provided } from "../core/templates.ts";
import * as Sql from "./array-sql.ts";
import { withKey } from "./maps.ts";

const LONGEST = 2 ** 26;
const NULL = literal(null, T.VOID);

export const boundedLength = (length: number): number =>
  length <= LONGEST
    ? length
    : fail("COLLECTION_SIZE_LIMIT_EXCEEDED", `An array has at most ${LONGEST} elements, not ${length}.`);

const zeroIndex = (): never =>
  fail("INVALID_INDEX_OF_ZERO", "Elements are counted from 1 here, or from -1 at the end.");
function distinct(values: Values): Value[] {
  const byIdentity = new Map<unknown, Value>();
  for (const value of values) byIdentity.set(identityOf(value), withoutNegativeZero(value));
  return [...byIdentity.values()];
}

const setOf = (values: Values): Set<unknown> => new Set(values.map(identityOf));
const filterDistinct = (
  values: Values,
  others: ReadonlySet<unknown>,
  { isMember }: { readonly isMember: boolean },
): Value[] => distinct(values).filter((value) => others.has(identityOf(value)) === isMember);
const withoutNulls = (values: Values): Value[] => values.filter((value) => value !== null);
const indexOfValue = (values: Values, sought: Value): number =>
  values.findIndex((value) => compare(value, sought) === 0);

function requireOrderable(args: readonly Expr[], site: Site): readonly Expr[] {
  return T.isOrderable(elementOf(args))
    ? args
    : site.mismatch(`values of the type ${T.typeSql(elementOf(args))} cannot be compared`);
}

/** Gives the array's elements and the last argument one type. */
function withElement(args: readonly Expr[], site: Site, rules: Widening = TIGHTEST): Expr[] {
  const [, element = NULL] = site.unify([literal(null, elementOf(args)), args.at(-1) as Expr], rules);
  return [site.cast(nth(args, 0), T.withParts(firstType(args), [element.type])), ...args.slice(1, -1), element];
}

const containsNull = (args: readonly Expr[], ordinal = 0): boolean => isNullable(elementSlotAt(args, ordinal));

/**
 * Without `isStrict`, an index past the end gives NULL. Only an array that the query spells out is known to be long
 * enough.
 */
function isElementNullable(
  args: readonly Expr[],
  firstIndex: 0 | 1,
  { isStrict }: { readonly isStrict: boolean },
): boolean {
  const [array, index] = args as [Expr, Expr];
  if (isCallOf(array, "array") && index.kind === "literal" && index.value !== null) {
    const position = Number(index.value);
    const element = position < 0 && firstIndex === 1 ? array.args.at(position) : array.args[position - firstIndex];
    if (element) return isNullable(element);
  }
  return !isStrict || isConstant(index) || ifAnyIs(args) || containsNull(args);
}

const searchFunction = (
  returns: Scalar["returns"],
  run: (values: Values, sought: Value) => Value,
  sql: string,
): Scalar =>
  fn([SOME_ARRAY, ANY], returns, run, {
    sql: Sql.ifPlainElements(sql),
    coerce: (args, site) => requireOrderable(withElement(args, site), site),
  });
/** Gives two arrays one type of element. Each keeps whether it contains NULL. */
function withCommonElement(args: readonly Expr[], site: Site): readonly Expr[] {
  if (T.sameType(firstType(args), nth(args, 1).type)) return requireOrderable(args, site);
  const element = elementOf(site.unify(args, TIGHTEST));
  return requireOrderable(
    args.map((arg) => site.cast(arg, T.withParts(arg.type, [element]))),
    site,
  );
}

const elementOfBoth = (args: readonly Expr[]): T.DataType => admitNullsOf(elementOf(args), elementAt(args, 1));
const withAnyElement = (args: readonly Expr[]): T.DataType => T.arrayOf(elementOf(args));
const twoArrayFunction = (returns: Scalar["returns"], run: (a: Values, b: Values) => Value, sql: string): Scalar =>
  fn([SOME_ARRAY, SOME_ARRAY], returns, run, { coerce: withCommonElement, sql: Sql.ifPlainElements(sql) });
const addElementFunction = (run: (values: Values, element: Value) => Values, sql: string): Scalar =>
  fn([SOME_ARRAY, ANY], withAnyElement, (values: Values | null, element: Value) => values && run(values, element), {
    coerce: withElement,
    nulls: "passed",
    nullable: ifFirstIs,
    sql: Sql.ifPresent(["$0"], sql),
  });

function insert(values: Values | null, position: number | null, element: Value): Value {
  if (position === 0) zeroIndex();
  if (values === null || position === null) return null;
  const gap = Array<Value>(boundedLength(Math.max(0, Math.abs(position) - 1 - values.length))).fill(null);
  return position > 0
    ? [...values, ...gap].toSpliced(position - 1, 0, element)
    : [...gap, ...values].toSpliced(gap.length + values.length + position + 1, 0, element);
}

function slice(values: Values, start: number, length: number): Values {
  if (start === 0 || length < 0)
    fail("INVALID_PARAMETER_VALUE.START", "The start of a slice cannot be 0, nor its length below 0.");
  const from = start > 0 ? start - 1 : values.length + start;
  return from < 0 ? [] : values.slice(from, from + length);
}

function concat(args: readonly Expr[], site: Site): Expr {
  if (args.length > 0 && args.every(({ type }) => type.kind === "array"))
    return site.call("flatten", site.call("array", ...args));
  if (args.length > 0 && args.every(({ type }) => type.kind === "binary")) return site.call("$concat", ...args);
  const texts = args.map((arg) => site.assign(arg, T.STRING));
  return args.length === 0 ? literal("", T.STRING) : site.call("$concat", ...texts);
}

const outOfBounds = (code: string, index: Integer, { length }: Values, remedy: string): never =>
  fail(
    code,
    `The index ${index} is out of bounds: the array has ${length} elements. Use ${remedy} to get NULL instead.`,
  );

/** Whether the argument is a column. It looks through the cast that turns a column of untyped NULLs into an array. */
const isColumn = (arg: Expr): boolean =>
  arg.kind === "column" ||
  (arg.kind === "call" && arg.name === "$cast" && firstType(arg.args).kind === "void" && isColumn(nth(arg.args, 0)));

const LOOK_UP = macro([SOME_MAP, ANY], (args, site) => site.call("$lookUp", ...withKey(args, site, TIGHTEST)));

export const ARRAYS: FunctionTable = {
  array: fn(
    [],
    (args) => T.arrayOf(args[0]?.type ?? T.VOID, ifAnyIs(args)),
    (...values: Value[]) => values,
    {
      rest: ANY,
      nulls: "passed",
      nullable: false,
      coerce: (args, site) => site.unify(args),
      sql: "CAST(list_value($*) AS $T)",
    },
  ),
  $item: fn(
    [ARRAY, INTEGRAL],
    elementOf,
    (values: Values, index: Integer) =>
      index >= 0 && index < values.length
        ? (values[Number(index)] as Value)
        : outOfBounds("INVALID_ARRAY_INDEX", index, values, "get"),
    {
      isLenient: true,
      nullable: (args, site) => isElementNullable(args, 0, { isStrict: site.settings.ansi }),
      sql: "CASE WHEN $1 < 0 OR $1 >= len($0) THEN $js ELSE list_extract($0, CAST($1 AS BIGINT) + 1) END",
    },
  ),
  get: macro([SOME_ARRAY, T.INT], (args, site) => site.tryCall("$item", ...args)),
  element_at: [
    typed(
      [SOME_ARRAY, T.INT],
      elementOf,
      ({ isTry }, { ansi }) =>
        (values: Values, index: number) => {
          if (Math.abs(index) <= values.length) return values.at(index > 0 ? index - 1 : index || zeroIndex()) as Value;
          return ansi && !isTry
            ? outOfBounds("INVALID_ARRAY_INDEX_IN_ELEMENT_AT", index, values, "try_element_at")
            : null;
        },
      {
        nullable: (args, site) => isElementNullable(args, 1, { isStrict: site.settings.ansi }),
        sql: Sql.ELEMENT_AT_SQL,
      },
    ),
    LOOK_UP,
  ],
  try_element_at: [
    fn(
      [SOME_ARRAY, T.INT],
      elementOf,
      (values: Values, index: number) => values.at(index > 0 ? index - 1 : index || zeroIndex()) ?? null,
      {
        nullable: (args) => isElementNullable(args, 1, { isStrict: false }),
        sql: provided("$1 <> 0", "list_extract($0, $1)"),
      },
    ),
    LOOK_UP,
  ],
  "size cardinality": typed(
    [[ARRAY, MAP]],
    T.INT,
    (_, { sizeOfNull }) =>
      (values: Values | null) =>
        values?.length ?? sizeOfNull,
    {
      nulls: "passed",
      nullable: (args, { settings }) => settings.sizeOfNull === null && ifAnyIs(args),
      sql: (_, { sizeOfNull }) => `CAST(${sizeOfNull ? `coalesce(len($0), ${sizeOfNull})` : "len($0)"} AS INTEGER)`,
    },
  ),
  array_size: fn([ARRAY], T.INT, (values: Values) => values.length, { sql: "CAST(len($0) AS INTEGER)" }),
  array_contains: {
    ...searchFunction(
      T.BOOLEAN,
      (values, sought) => indexOfValue(values, sought) >= 0 || (values.includes(null) ? null : false),
      Sql.CONTAINS_SQL,
    ),
    nullable: (args) => ifAnyIs(args) || containsNull(args),
    coerce: (args, site) =>
      nth(args, 1).type.kind === "void"
        ? site.mismatch("it cannot look for an untyped NULL")
        : requireOrderable(withElement(args, site, { ...TIGHTEST, isTight: false }), site),
  },
  array_position: searchFunction(
    T.BIGINT,
    (values, sought) => BigInt(indexOfValue(values, sought) + 1),
    Sql.ifPresent(["$0", "$1"], "CAST(coalesce(list_position($0, $1), 0) AS BIGINT)"),
  ),
  array_remove: searchFunction(
    firstType,
    (values, unwanted) => values.filter((value) => compare(value, unwanted) !== 0),
    Sql.ifPresent(["$1"], "list_filter($0, lambda $x: $x IS DISTINCT FROM $1)"),
  ),
  array_distinct: fn([ARRAY], firstType, distinct, {
    coerce: requireOrderable,
    sql: Sql.ifPlainElements(Sql.DISTINCT_SQL),
  }),
  array_compact: fn([ARRAY], (args) => T.arrayOf(elementOf(args), false), withoutNulls, {
    sql: "list_filter($0, lambda e: e IS NOT NULL)",
  }),
  array_min: fn([ARRAY], elementOf, (values: Values) => withoutNulls(values).sort(compare)[0] ?? null, {
    sql: Sql.ifPlainElements("list_min($0)"),
    coerce: requireOrderable,
    nullable: true,
  }),
  array_max: fn([ARRAY], elementOf, (values: Values) => withoutNulls(values).sort(compare).at(-1) ?? null, {
    sql: Sql.ifPlainElements("list_max($0)"),
    coerce: requireOrderable,
    nullable: true,
  }),
  array_union: twoArrayFunction(
    (args) => T.arrayOf(elementOfBoth(args), containsNull(args) || containsNull(args, 1)),
    (a, b) => distinct([...a, ...b]),
    Sql.UNION_SQL,
  ),
  array_intersect: twoArrayFunction(
    (args) => T.arrayOf(elementOfBoth(args), containsNull(args) && containsNull(args, 1)),
    (a, b) => filterDistinct(a, setOf(b), { isMember: true }),
    Sql.INTERSECT_SQL,
  ),
  array_except: twoArrayFunction(firstType, (a, b) => filterDistinct(a, setOf(b), { isMember: false }), Sql.EXCEPT_SQL),
  arrays_overlap: {
    ...twoArrayFunction(
      T.BOOLEAN,
      (a, b) =>
        !setOf(withoutNulls(a)).isDisjointFrom(setOf(b)) ||
        (a.length > 0 && b.length > 0 && [...a, ...b].includes(null) ? null : false),
      Sql.OVERLAP_SQL,
    ),
    nullable: (args) => ifAnyIs(args) || containsNull(args) || containsNull(args, 1),
  },
  array_append: addElementFunction((values, element) => [...values, element], "list_append($0, $1)"),
  array_prepend: addElementFunction((values, element) => [element, ...values], "list_prepend($1, $0)"),
  array_insert: fn([SOME_ARRAY, T.INT, ANY], withAnyElement, insert, {
    coerce: withElement,
    nulls: "passed",
    nullable: (args) => ifAnyIs(args.slice(0, 2)),
  }),
  array_repeat: fn(
    [ANY, exactly(T.INT)],
    (args) => T.arrayOf(firstType(args), ifFirstIs(args)),
    (element: Value, count: number | null) =>
      count === null ? null : Array<Value>(boundedLength(Math.max(0, count))).fill(element),
    {
      nulls: "passed",
      nullable: (args) => isNullable(nth(args, 1)),
      sql: provided(`$1 BETWEEN 0 AND ${Sql.MAX_NATIVE_LENGTH}`, "list_transform(range($1), lambda $x: $0)"),
    },
  ),
  array_join: fn(
    [T.arrayOf(T.STRING), exactly(T.STRING), exactly(T.STRING)],
    T.STRING,
    (values: Values, mark: string, forNull?: string) =>
      values.flatMap((value) => (value as string | null) ?? forNull ?? []).join(mark),
    {
      least: 2,
      sql: (call) =>
        call.args.length === 2 && constantAt(call, 1) !== undefined
          ? Sql.ifPresent(["$0"], "coalesce(array_to_string($0, $1), '')")
          : undefined,
    },
  ),
  sort_array: fn(
    [ARRAY, exactly(T.BOOLEAN)],
    firstType,
    (values: Values, isAscending: boolean) => values.toSorted((a, b) => (isAscending ? compare(a, b) : compare(b, a))),
    {
      defaults: [TRUE],
      coerce: requireOrderable,
      sql: (call) => {
        const isAscending = constantAt<boolean>(call, 1);
        const order = isAscending ? "'ASC', 'NULLS FIRST'" : "'DESC', 'NULLS LAST'";
        return isAscending === undefined ? undefined : Sql.ifPlainElements(`list_sort($0, ${order})`)(call);
      },
    },
  ),
  slice: fn([ARRAY, T.INT, T.INT], firstType, slice, {
    sql: provided("$1 > 0 AND $2 >= 0", "list_slice($0, $1, CAST($1 AS BIGINT) + $2 - 1)"),
  }),
  flatten: fn(
    [ARRAY],
    (args, site) => (elementOf(args).kind === "array" ? elementOf(args) : site.mismatch("it needs an array of arrays")),
    (arrays: Values) => (arrays.includes(null) ? null : ((arrays as Values[]).flat(1) as Values)),
    {
      nullable: (args) => ifAnyIs(args) || containsNull(args),
      sql: "CASE WHEN len(list_filter($0, lambda e: e IS NULL)) = 0 THEN flatten($0) END",
    },
  ),
  reverse: [
    fn([T.STRING], T.STRING, (text: string) => [...text].reverse().join(""), {
      sql: provided(`${isAsciiSql("$0")} AND NOT contains($0, chr(13))`, "reverse($0)"),
    }),
    fn([ARRAY], firstType, (values: Values) => values.toReversed(), { sql: "list_reverse($0)" }),
    fn([strictly(exactly(T.BINARY))], T.BINARY, (bytes: Buffer) => Buffer.from(bytes).reverse()),
  ],
  concat: macro([], concat, { rest: ANY }),
  arrays_zip: fn(
    [],
    (args) =>
      T.arrayOf(
        T.structOf(
          args.map((arg, ordinal) => ({
            name: isColumn(arg) ? arg.text : String(ordinal),
            type: elementAt(args, ordinal),
          })),
        ),
        false,
      ),
    (...arrays: Values[]) =>
      Array.from({ length: Math.max(0, ...arrays.map(({ length }) => length)) }, (_, ordinal) =>
        arrays.map((values) => values[ordinal] ?? null),
      ),
    {
      rest: ARRAY,
      sql: ({ args }) =>
        args.length > 0
          ? Sql.ifPresent(
              args.map((_, index) => `$${index}`),
              `CAST(list_zip(${args.map((_, index) => `$${index}`)}) AS $T)`,
            )
          : undefined,
    },
  ),
};
