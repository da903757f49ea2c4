/**
 * JavaScript has no overloading of operators, and on an object they give nonsense without a word. So a program is
 * compiled to call the functions here whenever an operand is an object; see ../program/operators.
 */

/** An operator, or a function such as `Math.abs` that would make a double of its arguments. */
export type Operator = string;

export const OPERATE = Symbol("operate");
export const IS_TRUE = Symbol("isTrue");

/** A value that decides what operators do with it. */
export abstract class Overloading {
  /** @internal It is one of the operands. */
  abstract [OPERATE](operator: Operator, operands: readonly unknown[]): unknown;

  /** @internal `asksPresence` says that the code around the test only asks whether there is a value at all. */
  abstract [IS_TRUE](operator: Operator, asksPresence: boolean): boolean;
}

const isOverloading = (value: unknown): value is Overloading => value instanceof Overloading;

const overloads = (a: unknown, b?: unknown): boolean => a instanceof Overloading || b instanceof Overloading;

const operate = (operator: Operator, operands: readonly unknown[]): unknown =>
  operands.find(isOverloading)?.[OPERATE](operator, operands);

/** The value itself, or `false` for an object that counts as false. */
export const tested = (value: unknown, operator: Operator, asksPresence: boolean): unknown =>
  value instanceof Overloading && !value[IS_TRUE](operator, asksPresence) ? false : value;

const byDifference = (a: unknown, b: unknown): number =>
  overloads(a, b) ? Number(operate("-", [a, b])) : Number(a) - Number(b);

/** The arguments for a `sort()` that has none, and would order its elements as text. */
const sortArguments = (array: unknown): unknown[] =>
  Array.isArray(array) && array.some(isOverloading) ? [byDifference] : [];

/** What a compiled program calls. */
export const OPERATOR_HOOKS = { isOverloading, overloads, operate, tested, sortArguments };
