/** Runs expressions in JavaScript. */

import { appended } from "../../../shared/lists.ts";
import { placed, SqlError } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import { type Call, contains, type Expr } from "../plans/expr.ts";
import type { UserCode, UserFunction } from "../plans/user-function.ts";
import type { Value, Values } from "../types/value.ts";
import type { Scalar } from "./core/definition.ts";
import { FUNCTIONS } from "./families.ts";
import { userRun } from "./user-calls.ts";

/** The values of the inputs, and of the lambdas' parameters that are in scope. */
export interface Frame {
  readonly inputs: Values;
  readonly variables: Value[];
}

export type Evaluate = (frame: Frame) => Value;

export const scalarOf = ({ name, overload }: Call): Scalar | undefined =>
  FUNCTIONS.get(name)?.[overload] as Scalar | undefined;

/** The call in DuckDB's SQL; none if only JavaScript can compute it. */
export function templateOf(call: Call, settings: Settings): string | undefined {
  const sql = call.user ? undefined : scalarOf(call)?.sql;
  return typeof sql === "function" ? sql(call, settings) : sql;
}

export const isCostly = (expr: Expr): boolean =>
  contains(expr, (part) => part.kind === "call" && !part.user && scalarOf(part)?.isCostly === true);

/** The code of the program's functions that an expression calls, by their ids. */
export type UserCodeById = ReadonlyMap<number, UserCode>;

function compileCall(
  call: Call,
  args: readonly Evaluate[],
  settings: Settings,
  userCode: UserCodeById | undefined,
): Evaluate {
  const scalar = call.user ? undefined : (scalarOf(call) as Scalar);
  const nulls = scalar ? scalar.nulls : "passed";
  const run = (
    scalar
      ? scalar.make(call, call.isTry ? { ...settings, ansi: true } : settings)
      : userRun(call, userCode?.get((call.user as UserFunction).id) as UserCode, settings)
  ) as (...values: unknown[]) => Value;
  if (nulls === "lazy") return (frame) => run(...args.map((arg) => () => arg(frame)));
  const givesNull = call.isTry || (scalar?.isLenient && !settings.ansi);
  return (frame) => {
    const values: Value[] = [];
    for (const arg of args) if (appended(values, arg(frame)) === null && nulls !== "passed") return null;
    try {
      return run(...values);
    } catch (error) {
      if (
        givesNull &&
        error instanceof SqlError &&
        !error.code.startsWith("UNSUPPORTED") &&
        error.code !== "INVALID_TIMEZONE" &&
        (call.isTry || error.code !== "DATETIME_OVERFLOW")
      )
        return null;
      throw placed(error, call.at);
    }
  };
}

/** `inputOf` gives the place in the frame of each part that is computed elsewhere. */
export function compile(
  expr: Expr,
  settings: Settings,
  inputOf: (part: Expr) => number | undefined,
  userCode?: UserCodeById,
): Evaluate {
  const place = inputOf(expr);
  if (place !== undefined) return ({ inputs }) => inputs[place] as Value;
  switch (expr.kind) {
    case "literal":
      return () => expr.value;
    case "variable":
      return ({ variables }) => variables[expr.id] as Value;
    case "call":
      return compileCall(
        expr,
        expr.args.map((arg) => compile(arg, settings, inputOf, userCode)),
        settings,
        userCode,
      );
    case "lambda": {
      const body = compile(expr.body, settings, inputOf, userCode);
      const callable = ({ inputs, variables }: Frame): unknown => {
        const inner = { inputs, variables: [...variables] };
        return (...values: Value[]): Value => {
          for (const [position, id] of expr.params.entries()) inner.variables[id] = values[position] as Value;
          return body(inner);
        };
      };
      return callable as Evaluate;
    }
    default:
      throw new Error(`A ${expr.kind} cannot be evaluated without a row`);
  }
}

/** For an expression that needs no row. */
export const valueOfConstant = (expr: Expr, settings: Settings): Value =>
  expr.kind === "literal" ? expr.value : compile(expr, settings, () => undefined)({ inputs: [], variables: [] });
