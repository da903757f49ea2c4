/** What the property tests share: arbitrary data in arbitrary partitions, and by-value helpers on plain arrays. */
import { deepStrictEqual } from "node:assert/strict";
import { inspect, isDeepStrictEqual } from "node:util";
import * as fc from "fast-check";

export const int = fc.integer({ min: -9, max: 9 });
export const size = fc.integer({ min: 1, max: 5 });
export const maybeSize = fc.option(size, { nil: undefined });

/** Keys that look alike and are not, and keys that are equal without being identical. */
export const key = fc
  .constantFrom(
    1,
    "1",
    1n,
    true,
    "true",
    null,
    NaN,
    0.5,
    "",
    "__proto__",
    [1, 2],
    ["1", 2],
    [[1], 2],
    { a: 1, b: 2 },
    { b: 2, a: 1 },
    new Date(1),
    new Set([1]),
  )
  .map((value) => structuredClone(value));

export const partitioned = (element) => fc.array(fc.array(element, { maxLength: 6 }), { minLength: 1, maxLength: 4 });
export const ints = partitioned(int);
export const pairs = partitioned(fc.tuple(key, int));

/** An RDD with exactly these partitions. */
export const rddOf = (sc, partitions) => sc.parallelize(partitions, partitions.length).flatMap((rows) => rows);

export const equal = isDeepStrictEqual;
export const same = deepStrictEqual;

const textOf = (value) => inspect(value, { sorted: true, depth: null, breakLength: Infinity, maxArrayLength: null });
export const sameBag = (actual, expected) => same([...actual].map(textOf).sort(), [...expected].map(textOf).sort());

export const distinct = (values) =>
  values.filter((value, place) => values.findIndex((other) => equal(other, value)) === place);
export const valuesOf = (rows, wanted) => rows.filter(([k]) => equal(k, wanted)).map(([, value]) => value);
export const grouped = (rows) => distinct(rows.map(([k]) => k)).map((k) => [k, valuesOf(rows, k)]);
export const add = (a, b) => a + b;

/** A case that checks `holds(sc, ...values)` for arbitrary values, as many times as the app's second argument says. */
export const property =
  (...args) =>
  (sc, [, runs]) =>
    fc.assert(
      fc.asyncProperty(...args.slice(0, -1), (...values) => args.at(-1)(sc, ...values)),
      { seed: 20_26, numRuns: Number(runs) },
    );
