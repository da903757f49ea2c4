/**
 * What an entry in the tables of functions looks like.
 *
 * Every scalar function has its meaning in JavaScript. That folds constants, and runs inside DuckDB as a user function
 * wherever the entry has no `sql` that gives exactly Spark's answer.
 */

import type { Settings } from "../../common/settings.ts";
import type { Call, Expr, Literal, Reduction, SortKey } from "../../plans/expr.ts";
import type { Widening } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { slotsOf } from "../../types/nullability.ts";
import type { Value } from "../../types/value.ts";

/** A set of types that a parameter accepts without a cast. */
export interface TypeClass {
  readonly name: string;
  readonly has: (type: T.DataType) => boolean;
  /** The type that an untyped NULL is cast to. With `takesStrings`, a string is cast to it too. */
  readonly standIn: T.DataType;
  readonly takesStrings?: boolean;
}

/**
 * If a parameter lists several choices, it takes the first that fits without a cast, or else the first that fits after
 * one.
 */
export type Param = T.DataType | TypeClass | readonly (T.DataType | TypeClass)[];

const ofKind = (kind: T.Kind, standIn: T.DataType): TypeClass => ({
  name: T.typeSql(standIn).replace(/[<(].*/, ""),
  has: (type) => type.kind === kind,
  standIn,
});

/** Accepts only this kind of type, and not even a type that could be cast to it. */
export const exactly = (type: T.DataType): TypeClass => ofKind(type.kind, type);

/** Accepts the same types, but refuses an untyped NULL. */
export const strictly = (types: TypeClass): TypeClass => ({ ...types, standIn: T.VOID });

export const ANY: TypeClass = { name: "any type", has: () => true, standIn: T.VOID };
export const ORDERABLE: TypeClass = { name: "a type that has an order", has: T.isOrderable, standIn: T.VOID };
export const NUMERIC: TypeClass = { name: "a number", has: T.isNumeric, standIn: T.DOUBLE, takesStrings: true };
export const INTEGRAL: TypeClass = { name: "an integer", has: T.isIntegral, standIn: T.INT };
export const DECIMAL: TypeClass = ofKind("decimal", T.decimal(38, 18));
export const ARRAY: TypeClass = ofKind("array", T.arrayOf(T.VOID));
export const MAP: TypeClass = ofKind("map", T.mapOf(T.VOID, T.VOID));
export const SOME_ARRAY: TypeClass = strictly(ARRAY);
export const SOME_MAP: TypeClass = strictly(MAP);
export const STRUCT: TypeClass = ofKind("struct", T.structOf([]));
export const ANY_TIME: TypeClass = ofKind("time", T.TIME);
export const YEAR_MONTH: TypeClass = exactly(T.YEAR_MONTH);
export const DAY_TIME: TypeClass = exactly(T.DAY_TIME);
export const ANY_TIMESTAMP: Param = [T.TIMESTAMP, T.TIMESTAMP_NTZ];

/** One call that is being resolved, and the means to build others. */
export interface Site {
  /** The name by which the function was called, in lower case. */
  readonly name: string;
  readonly settings: Settings;
  readonly database: string;
  call(name: string, ...args: readonly Expr[]): Expr;
  /** Builds a call that gives NULL where it would fail. Errors in its arguments are still errors. */
  tryCall(name: string, ...args: readonly Expr[]): Expr;
  cast(expr: Expr, type: T.DataType): Expr;
  /** Casts an expression implicitly, as an argument is cast for a parameter of this type. */
  assign(expr: Expr, type: T.DataType): Expr;
  /** Casts all the expressions to their common type. */
  unify(exprs: readonly Expr[], rules?: Partial<Widening>): Expr[];
  /** Returns the value of an argument that must be a constant. */
  constant(expr: Expr, code?: string): Value;
  mismatch(message: string): never;
}

export interface Signature {
  readonly params: readonly Param[];
  /** Values for the last parameters. Spark shows them in the column's name. */
  readonly defaults?: readonly Literal[];
  /** How many arguments the function needs, if that is fewer than its parameters. */
  readonly least?: number;
  readonly rest?: Param;
  /** The parameters' names, for calls with named arguments such as `f(seed => 1)`. */
  readonly names?: readonly string[];
  /**
   * How the call appears in its column's name: either the function's name there, or a function that writes the whole
   * call.
   */
  readonly show?: string | ((texts: readonly string[], name: string, args: readonly Expr[]) => string);
  /**
   * Returns the parameters of the lambda at `index`, given the arguments before it, or `undefined` if that argument is
   * not a lambda.
   */
  readonly lambda?: (before: readonly Expr[], index: number, site: Site) => readonly T.Slot[] | undefined;
  /** The lambda's last parameter is an element's index, and may be left out. */
  readonly mayOmitIndex?: boolean;
  /**
   * Whether Spark's schema says that the result may be NULL. By default a scalar function's may if an argument may, or
   * if the function is lenient outside ANSI mode. A macro's may if its expansion's may, and an aggregate's always may.
   */
  readonly nullable?: boolean | ((args: readonly Expr[], site: Site) => boolean);
}

export type Run = (...values: never[]) => Value;

export interface Scalar extends Signature {
  readonly coerce?: (args: readonly Expr[], site: Site) => readonly Expr[];
  readonly returns: T.DataType | ((args: readonly Expr[], site: Site) => T.DataType);
  readonly make: (call: Call, settings: Settings) => Run;
  /**
   * A template: `$0` is the first argument, `$*` all, `$T` the result's type, and `$js` the call in JavaScript. `$x` and
   * `$y` are names for the parameters of DuckDB's lambdas. An argument that is a lambda stands for its body.
   */
  readonly sql?: string | ((call: Call, settings: Settings) => string | undefined);
  /** The SQL for each parameter of a lambda argument, in terms of `$x` and `$y`. */
  readonly binds?: readonly string[];
  /** By default a NULL argument makes the result NULL. With `lazy`, each argument comes as a function. */
  readonly nulls?: "passed" | "lazy";
  /** Whether, outside ANSI mode, the function gives NULL where it would fail. */
  readonly isLenient?: boolean;
  readonly isVolatile?: boolean;
  /**
   * Whether the function is too slow to compute twice for a row. Its template may repeat `$0`, which is also computed
   * only once.
   */
  readonly isCostly?: boolean;
}

/** A function that is written in terms of others. */
export interface Macro extends Signature {
  readonly expand: (args: readonly Expr[], site: Site) => Expr;
}

export interface Reducer extends Site {
  /** Builds a call of one of DuckDB's aggregates, with this call's own DISTINCT, FILTER and OVER. */
  reduce(
    name: string,
    args: readonly Expr[],
    type: T.DataType,
    more?: Pick<Reduction, "filter" | "orderBy" | "isDistinct" | "ignoresNulls" | "relativeError">,
  ): Expr;
  readonly withinGroup: readonly SortKey[] | undefined;
  readonly ignoresNulls: boolean;
  readonly isDistinct: boolean;
}

export interface Aggregate extends Signature {
  readonly reduce: (args: readonly Expr[], site: Reducer) => Expr;
  /** `ranking` and `offset` work only over an ordered window, whose frame they fix; `whole` takes no order or frame. */
  readonly window?: "ranking" | "offset" | "framed" | "whole";
  readonly withinGroup?: "optional" | "required";
  readonly mayIgnoreNulls?: boolean;
}

export interface Generated {
  readonly list: Expr;
  /**
   * The name of the column that holds each element. If it is not set, the elements are structs and each field is a
   * column.
   */
  readonly column?: string;
  readonly hasPosition?: boolean;
  readonly isOuter?: boolean;
}

export interface Generator extends Signature {
  readonly generate: (args: readonly Expr[], site: Site) => Generated;
}

export type Definition = Scalar | Macro | Aggregate | Generator;

/** A key is a function's names, with spaces between. Names that begin with `$` are the engine's own. */
export type FunctionTable = Readonly<Record<string, Definition | readonly Definition[]>>;

type More = Partial<Omit<Scalar, "make">>;

/** Defines a scalar function that needs nothing but its arguments' values. */
export const fn = (params: readonly Param[], returns: Scalar["returns"], run: Run, more: More = {}): Scalar => ({
  params,
  returns,
  make: () => run,
  ...more,
});

/** Defines a scalar function that also needs its arguments' types, or the settings. */
export const typed = (
  params: readonly Param[],
  returns: Scalar["returns"],
  make: Scalar["make"],
  more: More = {},
): Scalar => ({ params, returns, make, ...more });

export const macro = (params: readonly Param[], expand: Macro["expand"], more: Partial<Signature> = {}): Macro => ({
  params,
  expand,
  ...more,
});

/** These accessors do not check the index, so they are only for arguments that the signature guarantees. */
export const nth = (args: readonly Expr[], index: number): Expr => args[index] as Expr;
export const typeAt = (args: readonly Expr[], index: number): T.DataType => nth(args, index).type;
export const firstType = (args: readonly Expr[]): T.DataType => typeAt(args, 0);
export const elementAt = (args: readonly Expr[], index: number): T.DataType =>
  (typeAt(args, index) as T.ArrayType).element;
export const elementSlotAt = (args: readonly Expr[], index: number): T.Slot =>
  slotsOf(typeAt(args, index))[0] as T.Slot;
export const elementOf = (args: readonly Expr[]): T.DataType => elementAt(args, 0);

export const infix =
  (symbol: string): ((texts: readonly string[]) => string) =>
  (texts) =>
    texts.reduce((left, right) => `(${left} ${symbol} ${right})`);
export const upperCased = (texts: readonly string[], name: string): string =>
  `${name.toUpperCase()}(${texts.join(", ")})`;
export const firstOnly = (texts: readonly string[], name: string): string => `${name}(${texts[0]})`;

/** Defines the `try_` form of a function. */
export const tried = (name: string, more: Partial<Signature> = {}): Macro =>
  macro([], (args, site) => site.tryCall(name, ...args), { rest: ANY, ...more });
