import { anyFunction, callOf, check, syncFunction } from "../../rdd/common/arguments.ts";
import type { UserCode } from "../plans/user-function.ts";
import {
  type Aggregator,
  codeOfUserFunction,
  defineUserFunction,
  rememberWrapper,
  type UserFunction,
  userFunctionOf,
} from "../plans/user-function.ts";
import type { SessionState } from "../session/state.ts";
import { Column } from "./column.ts";
import { type ColumnOrName, nodeOfName } from "./operands.ts";

/** A user-defined function, which takes columns as the built-in ones do. */
export interface UserDefinedFunction {
  (...cols: readonly ColumnOrName[]): Column;
  /** Returns a copy of the function that is never computed once for several rows, or twice for one row. */
  asNondeterministic(): UserDefinedFunction;
}

function wrap(user: UserFunction, name: string): UserDefinedFunction {
  const call = (...cols: readonly ColumnOrName[]): Column =>
    new Column({ kind: "call", name, user, args: cols.map(nodeOfName) });
  rememberWrapper(call, user);
  const asNondeterministic = (): UserDefinedFunction =>
    wrap(defineUserFunction({ ...user, isVolatile: true }, codeOfUserFunction(user)), name);
  return Object.assign(call, { asNondeterministic });
}

/**
 * Defines a function that is called for each row. It is called for NULLs too, which it gets as `null`.
 *
 * @example
 * const initials = udf((name: string | null) => name?.replace(/\B\w/g, ""), "string");
 * people.select(initials("name"));
 */
export function udf(f: (...args: never[]) => unknown, returnType = "string"): UserDefinedFunction {
  return wrap(
    defineUserFunction({ kind: "scalar", returns: returnType }, syncFunction(callOf("udf"), f)),
    f.name || "udf",
  );
}

/**
 * Defines an aggregate function, which gives one value for each group of rows.
 *
 * @example
 * const product = udaf({ zero: () => 1, reduce: (p, x: number) => p * x, merge: (a, b) => a * b }, "double");
 */
export function udaf<Sum, Args extends unknown[], Result>(
  aggregator: Aggregator<Sum, Args, Result>,
  returnType: string,
): UserDefinedFunction {
  const call = callOf("udaf");
  for (const name of ["zero", "reduce", "merge"] as const) anyFunction(call, aggregator?.[name]);
  check(call, typeof returnType === "string", "the type of its result", returnType);
  return wrap(defineUserFunction({ kind: "aggregate", returns: returnType }, aggregator as UserCode), "udaf");
}

/**
 * Defines a function that makes rows, as `explode` does. `returnType` lists their columns.
 *
 * @example
 * const words = udtf(function* (line: string) {
 *   for (const word of line.split(" ")) yield { word, length: word.length };
 * }, "word string, length int");
 */
export function udtf(
  f: (...args: never[]) => Iterable<unknown> | null | undefined,
  returnType: string,
): UserDefinedFunction {
  const call = callOf("udtf");
  check(call, typeof returnType === "string", "the columns of its rows", returnType);
  return wrap(defineUserFunction({ kind: "table", returns: returnType }, syncFunction(call, f)), f.name || "udtf");
}

/** Gives the program's functions names in SQL. */
export class UdfRegistration {
  readonly #state: SessionState;

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state;
  }

  /**
   * Takes a plain function, or what `udf`, `udaf` or `udtf` has made.
   *
   * @example
   * spark.udf.register("twice", (n: number) => 2 * n, "int");
   */
  register(
    name: string,
    f: UserDefinedFunction | ((...args: never[]) => unknown),
    returnType?: string,
  ): UserDefinedFunction {
    check(callOf("register"), typeof name === "string" && /^[^$]/.test(name), "a name", name);
    const user = userFunctionOf(f) ?? (userFunctionOf(udf(f, returnType)) as UserFunction);
    this.#state.functions.set(name.toLowerCase(), user);
    return wrap(user, name);
  }
}
