import type { TypeSpec } from "../syntax/ast.ts";

/** How an aggregate of the program's own sums rows up. Each group starts from its own `zero()`. */
export interface Aggregator<Sum, Args extends unknown[], Result> {
  zero(): Sum;
  reduce(sum: Sum, ...args: Args): Sum;
  /** Joins the sums of two parts of a group. */
  merge(a: Sum, b: Sum): Sum;
  /** Without it, the sum is the result. */
  finish?(sum: Sum): Result;
}

/** A function of the program's. It travels to tasks as any closure does. */
export type UserFunction = {
  readonly id: number;
  readonly returns: TypeSpec;
  readonly isVolatile?: boolean;
  /** Of one call, as they were written, which the optimizer forgets. */
  readonly argumentNames?: readonly string[];
} & (
  | { readonly kind: "scalar" | "table"; readonly body: (...args: never[]) => unknown }
  | { readonly kind: "aggregate"; readonly body: Aggregator<unknown, unknown[], unknown> }
);

const made = new WeakMap<object, UserFunction>();

/** `handle` is what the program holds of the function. */
export function remember(handle: object, user: UserFunction): void {
  made.set(handle, user);
}

export const userFunctionOf = (handle: unknown): UserFunction | undefined => made.get(Object(handle));
