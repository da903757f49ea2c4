/** Calls a function on the values of its arguments. This runs for every row, so a short call makes no array. */
import type { Value } from "../types/value.ts";

type Compute<Frame> = (frame: Frame) => Value;

interface Manner {
  /** A NULL argument makes the result NULL, and the later arguments are not computed. */
  readonly skipsNulls: boolean;
  /** Handles an error of the function itself. An error of an argument passes by. */
  recover(error: unknown): Value;
}

export function callerOf<Frame>(
  run: (...values: Value[]) => Value,
  args: readonly Compute<Frame>[],
  { skipsNulls, recover }: Manner,
): Compute<Frame> {
  const [first, second, third, fourth] = args;
  if (!first || fourth) {
    return (frame) => {
      const values: Value[] = [];
      for (const arg of args) {
        const value = arg(frame);
        if (value === null && skipsNulls) return null;
        values.push(value);
      }
      try {
        return run(...values);
      } catch (error) {
        return recover(error);
      }
    };
  }
  return (frame) => {
    const a = first(frame);
    if (a === null && skipsNulls) return null;
    const b = second ? second(frame) : 0;
    if (b === null && skipsNulls) return null;
    const c = third ? third(frame) : 0;
    if (c === null && skipsNulls) return null;
    try {
      if (third) return run(a, b, c);
      return second ? run(a, b) : run(a);
    } catch (error) {
      return recover(error);
    }
  };
}
