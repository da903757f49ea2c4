import * as fc from "fast-check";
import { expect, test } from "vitest";
import { DenseVector } from "../../../workers/linalg/vectors.ts";
import { Nearest } from "../../../workers/ml/clustering/nearest.ts";
import { pointsOf } from "../../../workers/ml/clustering/points.ts";

/** Whole numbers, whose distances are exact. Those past 2 ** 24 differ by less than single precision can tell. */
const VALUE = fc.oneof(
  { arbitrary: fc.constant(0), weight: 8 },
  { arbitrary: fc.integer({ min: -9, max: 9 }), weight: 3 },
  fc.integer({ min: 2 ** 24, max: 2 ** 24 + 3 }),
);
const vectors = (width, maxLength) =>
  fc.array(fc.array(VALUE, { minLength: width, maxLength: width }), { minLength: 1, maxLength, size: "max" });

test("the nearest centre is the first of least distance, in dense and in sparse rows, at any scale", async () => {
  const cases = fc.integer({ min: 1, max: 9 }).chain((width) => fc.tuple(vectors(width, 12), vectors(width, 70)));
  const property = fc.property(cases, fc.constantFrom(1, 2 ** -200, 2 ** 200), (both, scale) => {
    const [rows, centres] = both.map((all) => all.map((row) => new DenseVector(row.map((value) => value * scale))));
    const distances = rows.map((row) => centres.map((centre) => row.squared_distance(centre)));
    for (const stored of [rows, rows.map((row) => row.toSparse())]) {
      const found = new Nearest(centres).find(pointsOf(stored));
      expect([...found.distances]).toEqual(distances.map((all) => Math.min(...all)));
      expect([...found.clusters]).toEqual(distances.map((all) => all.indexOf(Math.min(...all))));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});
