import type { DataType } from "../types/data-type.ts";
import { Handles } from "./handles.ts";

/** A user-defined aggregate. Each group starts from its own `zero()`, and `reduce` adds each row to that sum. */
export interface Aggregator<Sum, Args extends unknown[], Result> {
  zero(): Sum;
  reduce(sum: Sum, ...args: Args): Sum;
  /** Combines the sums of two parts of a group. */
  merge(a: Sum, b: Sum): Sum;
  /** Turns the final sum into the result. If it is omitted, the sum itself is the result. */
  finish?(sum: Sum): Result;
}

/** The code of a user-defined function. It is sent to tasks like any other closure. */
export type UserCode = ((...args: never[]) => unknown) | Aggregator<unknown, unknown[], unknown>;

/** The handle by which plans refer to a user-defined function. */
export interface UserFunction {
  readonly id: number;
  readonly kind: "scalar" | "table" | "aggregate";
  /** The type of its result, or the SQL for that type. */
  readonly returns: DataType | string;
  readonly isVolatile?: boolean | undefined;
}

const code = new Handles<UserFunction, UserCode>();
let functionCount = 0;

export const defineUserFunction = (signature: Omit<UserFunction, "id">, body: UserCode): UserFunction =>
  code.create({ ...signature, id: functionCount++ }, body);

export const codeOfUserFunction = (user: UserFunction): UserCode => code.resolve(user);

const byWrapper = new WeakMap<object, UserFunction>();

/** Links the function that `udf`, `udaf` or `udtf` returns to the program with its handle. */
export function rememberWrapper(wrapper: object, user: UserFunction): void {
  byWrapper.set(wrapper, user);
}

export const userFunctionOf = (wrapper: unknown): UserFunction | undefined => byWrapper.get(Object(wrapper));
