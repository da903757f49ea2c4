/** The higher-order functions. A lambda argument reaches `run` as a JavaScript function. */

import { fail } from "../../common/errors.ts";
import { type Call, type Expr, type Lambda, literal } from "../../plans/expr.ts";
import { holdsEffects, holdsOuter, isConstant } from "../../plans/expr-traits.ts";
import { mayFail } from "../../plans/failures.ts";
import * as T from "../../types/data-type.ts";
import { asNullable, isNullable, slotsOf } from "../../types/nullability.ts";
import { compare, type Entry, identityOf, type Value, type Values } from "../../types/value.ts";
import {
  ANY,
  elementAt,
  elementOf,
  elementSlotAt,
  type FunctionTable,
  firstType,
  fn,
  nth,
  type Scalar,
  type Signature,
  type Site,
  SOME_ARRAY,
  SOME_MAP,
  typeAt,
  typed,
} from "../core/definition.ts";
import { ifFirstIs } from "../core/nullability.ts";
import { ifPlainElements } from "./array-sql.ts";
import { checkedMapType, type Entries, mapAt, mapMaker } from "./maps.ts";

type F = (...values: Value[]) => Value;

const lambdaAt = (
  lambdaIndex: number,
  params: (before: readonly Expr[], site: Site) => readonly T.Slot[],
): Pick<Signature, "lambda"> => ({
  lambda: (before, index, site) => (index === lambdaIndex ? params(before, site) : undefined),
});
const OF_ELEMENT = {
  ...lambdaAt(1, (args) => [elementSlotAt(args, 0), { type: T.INT, nullable: false }]),
  mayOmitIndex: true,
};
const OF_ENTRY = lambdaAt(1, (args) => slotsOf(firstType(args)));

const requireLambdaResult = (type: T.DataType, args: readonly Expr[], site: Site): readonly Expr[] =>
  T.sameShape(typeAt(args, 1), type) || typeAt(args, 1).kind === "void"
    ? args
    : site.mismatch(`its lambda must return ${T.typeSql(type)}, not ${T.typeSql(typeAt(args, 1))}`);
const PREDICATE: Pick<Scalar, "coerce"> = { coerce: (args, site) => requireLambdaResult(T.BOOLEAN, args, site) };

/**
 * Has DuckDB run a function's lambda, which is its last argument. DuckDB does not see that a lambda is volatile, and
 * mistakes an outer query's columns in one, so JavaScript runs those.
 */
const natively = (
  binds: readonly string[],
  template: (call: Call) => string | undefined,
): Pick<Scalar, "binds" | "sql"> => ({
  binds,
  sql: (call) => (holdsEffects(lambdaOf(call.args)) || holdsOuter(lambdaOf(call.args)) ? undefined : template(call)),
});
const eachElement = (name: string): Pick<Scalar, "binds" | "sql"> =>
  natively(
    ["$x", "CAST($y - 1 AS INTEGER)"],
    ({ args }) => `${name}($0, lambda $x${(args[1] as Lambda).params.length > 1 ? ", $y" : ""}: $1)`,
  );
const eachEntry = (template: string): Pick<Scalar, "binds" | "sql"> => natively(["($x).f0", "($x).f1"], () => template);

/** DuckDB tests every element, and Spark stops at the first that decides. So the test must not be able to fail. */
function quantifierSql({ args }: Call, { decisive }: { readonly decisive: boolean }): string | undefined {
  if (mayFail(lambdaOf(args))) return undefined;
  const ranks = `list_transform($0, lambda $x: coalesce(CAST(${decisive ? "" : "NOT "}$1 AS INTEGER) * 2, 1))`;
  return `[${!decisive}, NULL, ${decisive}][list_reduce(${ranks}, lambda a, b: greatest(a, b), 0) + 1]`;
}

const lambdaOf = (args: readonly Expr[]): Expr => args.at(-1) as Expr;
const arrayOfResults = (args: readonly Expr[]): T.DataType => T.arrayOf(lambdaOf(args).type, lambdaOf(args).nullable);
const mapOfResults = (args: readonly Expr[]): T.DataType =>
  T.mapOf(mapAt(args).key, lambdaOf(args).type, lambdaOf(args).nullable);
/** Returns the type of the accumulator of `aggregate`. A step may leave NULL in any part of it. */
const accumulatorOf = (args: readonly Expr[]): T.Slot => ({ type: asNullable(typeAt(args, 1)) });

/** Defines `exists` or `forall`, in three-valued logic. One element whose test gives `decisive` decides the result. */
const quantifier = ({ decisive }: { readonly decisive: boolean }): Scalar =>
  fn(
    [SOME_ARRAY, ANY],
    T.BOOLEAN,
    (values: Values, test: F) => {
      let isUnknown = false;
      const decides = (value: Value): boolean => {
        const result = test(value);
        isUnknown ||= result === null;
        return result === decisive;
      };
      if (values.some(decides)) return decisive;
      return isUnknown ? null : !decisive;
    },
    {
      ...lambdaAt(1, (args) => [elementSlotAt(args, 0)]),
      ...PREDICATE,
      nullable: (args) => args.some(isNullable),
      ...natively(["$x"], (call) => quantifierSql(call, { decisive })),
    },
  );

function commonKey(args: readonly Expr[], site: Site): T.DataType {
  const keysAlone = [0, 1].map((index) => literal(null, T.mapOf(mapAt(args, index).key, T.VOID)));
  const { key } = mapAt(site.unify(keysAlone));
  return T.isOrderable(key) ? key : site.mismatch(`keys of the type ${T.typeSql(key)} cannot be compared`);
}

function zipMaps(left: Entries, right: Entries, f: F): Entries {
  const rows = new Map<unknown, [key: Value, left: Value, right: Value]>();
  for (const [key, value] of left) rows.set(identityOf(key), [key, value, null]);
  for (const [key, value] of right) rows.set(identityOf(key), [key, rows.get(identityOf(key))?.[1] ?? null, value]);
  const entries: Entry[] = [];
  for (const row of rows.values()) entries.push([row[0], f(row[0], row[1], row[2])]);
  return entries;
}

export const LAMBDAS: FunctionTable = {
  transform: fn(
    [SOME_ARRAY, ANY],
    arrayOfResults,
    (values: Values, f: F) => values.map((value, index) => f(value, index)),
    { ...OF_ELEMENT, ...eachElement("list_transform") },
  ),
  filter: fn(
    [SOME_ARRAY, ANY],
    firstType,
    (values: Values, test: F) => values.filter((value, index) => test(value, index)),
    { ...OF_ELEMENT, ...PREDICATE, ...eachElement("list_filter") },
  ),
  exists: quantifier({ decisive: true }),
  forall: quantifier({ decisive: false }),
  "aggregate reduce": fn(
    [SOME_ARRAY, ANY, ANY, ANY],
    (args) => args[3]?.type ?? accumulatorOf(args).type,
    (values: Values | null, zero: Value, add: F, finish: F = (sum) => sum) =>
      values && finish(values.reduce((sum, value) => add(sum, value), zero)),
    {
      least: 3,
      nulls: "passed",
      // DuckDB gives the accumulator and the elements one type. Once a shorter list has ended, it also takes what the
      // lambda uses of its surroundings from the wrong row.
      ...natively(["$x", "$y"], ({ args, type }) =>
        args.length === 3 && T.sameShape(type, elementOf(args)) && !T.isNested(type) && isConstant(lambdaOf(args))
          ? "list_reduce($0, lambda $x, $y: $2, $1)"
          : undefined,
      ),
      lambda: (args, index) => {
        if (index === 2) return [accumulatorOf(args), elementSlotAt(args, 0)];
        return index === 3 ? [accumulatorOf(args)] : undefined;
      },
      nullable: (args) => ifFirstIs(args) || isNullable(args[3] ?? accumulatorOf(args)),
      coerce: (args, site) =>
        T.sameShape(typeAt(args, 1), typeAt(args, 2))
          ? args
          : site.mismatch(
              `its lambda must return ${T.typeSql(typeAt(args, 1))}, as its start has, not ${T.typeSql(typeAt(args, 2))}`,
            ),
    },
  ),
  zip_with: fn(
    [SOME_ARRAY, SOME_ARRAY, ANY],
    arrayOfResults,
    (a: Values, b: Values, f: F) =>
      Array.from({ length: Math.max(a.length, b.length) }, (_, index) => f(a[index] ?? null, b[index] ?? null)),
    {
      ...lambdaAt(2, (args) => [{ type: elementOf(args) }, { type: elementAt(args, 1) }]),
      ...natively(
        ["($x)[1]", "($x)[2]"],
        () => "CASE WHEN $0 IS NOT NULL AND $1 IS NOT NULL THEN list_transform(list_zip($0, $1), lambda $x: $2) END",
      ),
    },
  ),
  array_sort: fn(
    [SOME_ARRAY, ANY],
    firstType,
    (values: Values, order?: F) =>
      values.toSorted((a, b) => {
        if (!order) return a === null || b === null ? compare(b, a) : compare(a, b);
        return (
          (order(a, b) as number | null) ??
          fail("COMPARATOR_RETURNS_NULL", "The comparator of array_sort returned NULL.")
        );
      }),
    {
      least: 1,
      sql: (call) => (call.args.length === 1 ? ifPlainElements("list_sort($0, 'ASC', 'NULLS LAST')")(call) : undefined),
      ...lambdaAt(1, (args) => [elementSlotAt(args, 0), elementSlotAt(args, 0)]),
      coerce: (args, site) => {
        if (args.length > 1) return requireLambdaResult(T.INT, args, site);
        return T.isOrderable(elementOf(args)) ? args : site.mismatch("the elements have no order");
      },
    },
  ),
  map_filter: fn([SOME_MAP, ANY], firstType, (entries: Entries, test: F) => entries.filter((entry) => test(...entry)), {
    ...OF_ENTRY,
    ...PREDICATE,
    ...eachEntry("list_filter($0, lambda $x: $1)"),
  }),
  transform_keys: typed(
    [SOME_MAP, ANY],
    (args, site) => checkedMapType(typeAt(args, 1), slotsOf(firstType(args))[1] as T.Slot, site),
    (call, settings) => {
      const makeMap = mapMaker(call, settings);
      return (entries: Entries, f: F) => makeMap(entries.map((entry) => [f(entry[0], entry[1]), entry[1]]));
    },
    OF_ENTRY,
  ),
  transform_values: fn(
    [SOME_MAP, ANY],
    mapOfResults,
    (entries: Entries, f: F) => entries.map(([key, value]) => [key, f(key, value)]),
    { ...OF_ENTRY, ...eachEntry("list_transform($0, lambda $x: struct_pack(f0 := ($x).f0, f1 := $1))") },
  ),
  map_zip_with: fn([SOME_MAP, SOME_MAP, ANY], mapOfResults, zipMaps, {
    ...lambdaAt(2, (args, site) => [
      { type: commonKey(args, site), nullable: false },
      { type: mapAt(args).value },
      { type: mapAt(args, 1).value },
    ]),
    coerce: (args, site) => [
      ...[0, 1].map((index) => site.cast(nth(args, index), T.mapOf(commonKey(args, site), mapAt(args, index).value))),
      nth(args, 2),
    ],
  }),
};
