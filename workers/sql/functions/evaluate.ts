/** Runs expressions in JavaScript. */

import { SqlError, withPosition } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import type { Call, Expr, Lambda } from "../plans/expr.ts";
import { isLarge } from "../plans/expr-traits.ts";
import { anyPart } from "../plans/expr-walk.ts";
import type { UserCode, UserFunction } from "../plans/user-function.ts";
import type { Value, Values } from "../types/value.ts";
import { callerOf } from "./callers.ts";
import type { Scalar } from "./core/definition.ts";
import { FUNCTIONS } from "./families.ts";
import { asProgram } from "./steps.ts";
import { userRun } from "./user-calls.ts";

/** The values of the inputs, and of the lambdas' parameters that are in scope. */
export interface Frame {
  readonly inputs: Values;
  readonly variables: Value[];
  /** The values of the innermost lambda's steps, or the errors that they gave. */
  readonly steps?: (Value | Failure | undefined)[] | undefined;
}

class Failure {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

export type Evaluate = (frame: Frame) => Value;

export const scalarOf = ({ name, overload }: Call): Scalar | undefined =>
  FUNCTIONS.get(name)?.[overload] as Scalar | undefined;

/** Returns the call's template in DuckDB's SQL, or `undefined` if only JavaScript can compute the call. */
export function templateOf(call: Call, settings: Settings): string | undefined {
  const sql = call.user ? undefined : scalarOf(call)?.sql;
  return typeof sql === "function" ? sql(call, settings) : sql;
}

export const isCostly = anyPart((part) => part.kind === "call" && !part.user && scalarOf(part)?.isCostly === true);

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
  const recover = (error: unknown): null => {
    const isSuppressed =
      givesNull &&
      error instanceof SqlError &&
      !error.code.startsWith("UNSUPPORTED") &&
      error.code !== "INVALID_TIMEZONE" &&
      (call.isTry || error.code !== "DATETIME_OVERFLOW");
    if (isSuppressed) return null;
    throw withPosition(error, call.at);
  };
  return callerOf(run, args, { skipsNulls: nulls !== "passed", recover });
}

interface Compilation {
  readonly settings: Settings;
  readonly inputOf: (part: Expr) => number | undefined;
  readonly userCode: UserCodeById | undefined;
  /** Gives the value of each step of the innermost lambda. */
  readonly steps: readonly Evaluate[];
}

/** Compiles a lambda's body. The compiled function takes a frame whose variables hold the lambda's parameters. */
function compileBody({ body, steps }: Lambda, outside: Compilation): Evaluate {
  if (!steps) return compilePart(body, outside);
  const readers: Evaluate[] = [];
  const compilation = { ...outside, steps: readers };
  const fillers = steps.map(({ expr }, index) => {
    const evaluate = compilePart(expr, compilation);
    const fill = (frame: Frame): Value | Failure => {
      const known = frame.steps as NonNullable<Frame["steps"]>;
      try {
        if (known[index] === undefined) known[index] = evaluate(frame);
      } catch (error) {
        known[index] = new Failure(error);
      }
      return known[index] as Value | Failure;
    };
    readers.push((frame) => {
      const value = fill(frame);
      if (value instanceof Failure) throw value.error;
      return value;
    });
    return fill;
  });
  const eager = fillers.filter((_, index) => steps[index]?.isEager);
  const result = compilePart(body, compilation);
  return ({ inputs, variables }) => {
    const frame = { inputs, variables, steps: new Array(steps.length) };
    for (const fill of eager) fill(frame);
    return result(frame);
  };
}

function compilePart(expr: Expr, compilation: Compilation): Evaluate {
  const input = compilation.inputOf(expr);
  if (input !== undefined) return ({ inputs }) => inputs[input] as Value;
  switch (expr.kind) {
    case "literal": {
      const { value } = expr;
      return () => value;
    }
    case "variable":
      return expr.id < 0
        ? (compilation.steps[-1 - expr.id] as Evaluate)
        : ({ variables }) => variables[expr.id] as Value;
    case "call":
      return compileCall(
        expr,
        expr.args.map((arg) => compilePart(arg, compilation)),
        compilation.settings,
        compilation.userCode,
      );
    case "lambda": {
      const [body, { params }] = [compileBody(expr, compilation), expr];
      const callable = (frame: Frame): unknown => {
        const variables = frame.variables.slice();
        const inner = { inputs: frame.inputs, variables, steps: frame.steps };
        return (...values: Value[]): Value => {
          for (let at = 0; at < params.length; at++) variables[params[at] as number] = values[at] as Value;
          return body(inner);
        };
      };
      return callable as Evaluate;
    }
    default:
      throw new Error(`A ${expr.kind} cannot be evaluated without a row`);
  }
}

/**
 * `inputOf` gives the index in the frame of each part that is computed elsewhere. `expr` may be the result of
 * `asProgram`, which is how a large expression travels to a task.
 */
export function compile(
  expr: Expr,
  settings: Settings,
  inputOf: (part: Expr) => number | undefined,
  userCode?: UserCodeById,
): Evaluate {
  const compilation = { settings, inputOf, userCode, steps: [] };
  if (expr.kind === "lambda" && expr.steps) return compileBody(expr, compilation);
  if (!isLarge(expr)) return compilePart(expr, compilation);
  return compileBody(
    asProgram(expr, (part) => inputOf(part) !== undefined),
    compilation,
  );
}

/** Evaluates an expression that needs no row. */
export const valueOfConstant = (expr: Expr, settings: Settings): Value =>
  expr.kind === "literal" ? expr.value : compile(expr, settings, () => undefined)({ inputs: [], variables: [] });
