import type { DataType } from "../types/data-type.ts";
import { Handles } from "./handles.ts";

/** How an aggregate of the program's own sums rows up. Each group starts from its own `zero()`. */
export interface Aggregator<Sum, Args extends unknown[], Result> {
  zero(): Sum;
  reduce(sum: Sum, ...args: Args): Sum;
  /** Joins the sums of two parts of a group. */
  merge(a: Sum, b: Sum): Sum;
  /** Without it, the sum is the result. */
  finish?(sum: Sum): Result;
}

/** The code of a function of the program's. It travels to tasks as any closure does. */
export type UserCode = ((...args: never[]) => unknown) | Aggregator<unknown, unknown[], unknown>;

/** The handle by which plans refer to a function of the program's. */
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

/** `wrapper` is what `udf`, `udaf` or `udtf` gives to the program. */
export function rememberWrapper(wrapper: object, user: UserFunction): void {
  byWrapper.set(wrapper, user);
}

export const userFunctionOf = (wrapper: unknown): UserFunction | undefined => byWrapper.get(Object(wrapper));
