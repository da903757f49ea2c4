import { ok, strictEqual } from "node:assert/strict";

const numbersIn = (value): number[] =>
  typeof value === "number" ? [value] : Array.from(value.toArray?.() ?? value).flatMap(numbersIn);

/** Numbers, or arrays, vectors and matrices of them. */
export function near(actual, expected, within = 1e-9): void {
  const [found, wanted] = [numbersIn(actual), numbersIn(expected)];
  strictEqual(found.length, wanted.length);
  ok(
    found.every((value, at) => Math.abs(value - wanted[at]) <= within),
    `${found} is not within ${within} of ${wanted}`,
  );
}
