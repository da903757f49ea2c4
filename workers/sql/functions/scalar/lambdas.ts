/** The higher-order functions. A lambda argument reaches `run` as a JavaScript function. */

import { fail } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { asNullable, isNullable, slotsOf } from "../../types/nullability.ts";
import { compare, identityOf, type Value, type Values } from "../../types/value.ts";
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
    { ...lambdaAt(1, (args) => [elementSlotAt(args, 0)]), ...PREDICATE, nullable: (args) => args.some(isNullable) },
  );

function commonKey(args: readonly Expr[], site: Site): T.DataType {
  const keysAlone = [0, 1].map((index) => literal(null, T.mapOf(mapAt(args, index).key, T.VOID)));
  const { key } = mapAt(site.unify(keysAlone));
  return T.isOrderable(key) ? key : site.mismatch(`keys of the type ${T.typeSql(key)} cannot be compared`);
}

function zipMaps(left: Entries, right: Entries, f: F): Entries {
  const [lefts, rights] = [left, right].map(
    (entries) => new Map(entries.map(([key, value]) => [identityOf(key), value])),
  );
  const keys = new Map([...left, ...right].map(([key]) => [identityOf(key), key]));
  return [...keys].map(([identity, key]) => [key, f(key, lefts?.get(identity) ?? null, rights?.get(identity) ?? null)]);
}

export const LAMBDAS: FunctionTable = {
  transform: fn(
    [SOME_ARRAY, ANY],
    arrayOfResults,
    (values: Values, f: F) => values.map((value, index) => f(value, index)),
    OF_ELEMENT,
  ),
  filter: fn(
    [SOME_ARRAY, ANY],
    firstType,
    (values: Values, test: F) => values.filter((value, index) => test(value, index)),
    { ...OF_ELEMENT, ...PREDICATE },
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
    lambdaAt(2, (args) => [{ type: elementOf(args) }, { type: elementAt(args, 1) }]),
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
  }),
  transform_keys: typed(
    [SOME_MAP, ANY],
    (args, site) => checkedMapType(typeAt(args, 1), slotsOf(firstType(args))[1] as T.Slot, site),
    (call, settings) => (entries: Entries, f: F) =>
      mapMaker(call, settings)(entries.map(([key, value]) => [f(key, value), value])),
    OF_ENTRY,
  ),
  transform_values: fn(
    [SOME_MAP, ANY],
    mapOfResults,
    (entries: Entries, f: F) => entries.map(([key, value]) => [key, f(key, value)]),
    OF_ENTRY,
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
