/** A feature transformer's function takes one value of the row, and then constants, which its template may write out. */

import type { Param, Scalar } from "../../sql/functions/core/definition.ts";
import type { Call, Literal } from "../../sql/plans/expr.ts";
import type { Value } from "../../sql/types/value.ts";

const constantsOf = <Constants>({ args }: Call): Constants =>
  args.slice(1).map((arg) => (arg as Literal).value) as Constants;

/**
 * Defines a feature transformer's function. `run` also gets NULLs. It computes every row that the template leaves to
 * it, and so raises all the errors.
 */
export function transformer<Constants extends readonly unknown[]>(
  params: readonly Param[],
  returns: Scalar["returns"],
  run: (constants: Constants, call: Call) => (value: never) => Value,
  sql?: (constants: Constants, call: Call) => string | undefined,
): Scalar {
  return {
    params,
    returns,
    nulls: "passed",
    isCostly: true,
    show: ([value], name) => `${name}(${value})`,
    make: (call) => run(constantsOf(call), call),
    sql: (call) => sql?.(constantsOf(call), call),
  };
}

export const doubleSql = (value: number): string => `'${value}'::DOUBLE`;
export const doublesSql = (values: readonly number[]): string => `('[${values}]'::DOUBLE[])`;

export const sparseSql = (size: string, indices: string, values: string): string =>
  `struct_pack(f0 := 0::TINYINT, f1 := (${size})::INTEGER, f2 := (${indices})::INTEGER[], f3 := ${values})`;
