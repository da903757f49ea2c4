import { isDeepStrictEqual } from "node:util";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { KeyIndex } from "../../../workers/rdd/rows/key-index.ts";
import { canonical, hashOf } from "../../../workers/rdd/rows/keys.ts";
import { comparatorOf } from "../../../workers/rdd/rows/ordering.ts";
import { orderByPrefix } from "../../../workers/rdd/rows/prefix-sort.ts";

const call = { name: "sortBy", site: "test" };
const alike = fc.string({ unit: fc.constantFrom("a", "b", "\0", "þ", "ÿ", "Ā", "😀"), maxLength: 8 });

test.each([
  ["strings", alike],
  ["strings with a shared start", alike.map((text) => `shared-${text}`)],
  [
    "numbers",
    fc.oneof(fc.double(), fc.integer({ min: -3, max: 3 }), fc.constantFrom(NaN, Infinity, -Infinity, -0, 1 + 2 ** -40)),
  ],
])("sorting %s by prefix agrees with the comparator, and is stable", async (_, key) => {
  const agrees = (keys, ascending) => {
    const compare = comparatorOf({ call, ascending });
    expect([...(orderByPrefix(keys, ascending, compare) ?? [])]).toEqual(
      [...keys.keys()].sort((a, b) => compare(keys[a], keys[b])),
    );
  };
  await fc.assert(fc.property(fc.array(key, { maxLength: 60, size: "max" }), fc.boolean(), agrees), {
    seed: 1,
    numRuns: 200,
  });
});

test("null sorts first and NaN last", () => {
  expect([NaN, 2n, null, -Infinity, 1.5].sort(comparatorOf({ call, ascending: true }))).toEqual([
    null,
    -Infinity,
    1.5,
    2n,
    NaN,
  ]);
});

test("keys are equal exactly when their values are, and then hash alike", async () => {
  const values = [fc.constantFrom(1, "1", 1n, ",", '"1:', "]", null, undefined, "null", true)];
  const key = fc.anything({ values, maxDepth: 2, maxKeys: 2, key: fc.constantFrom("a", "=") });
  const agrees = (a, b) => {
    expect(canonical(a) === canonical(b)).toBe(isDeepStrictEqual(a, b));
    expect(hashOf(structuredClone(a))).toBe(hashOf(a));
  };
  await fc.assert(fc.property(key, key, agrees), { seed: 1, numRuns: 3000 });
});

test("the index of keys agrees with a Map", async () => {
  const key = fc.oneof(
    alike.map((text) => text.repeat(2)),
    alike,
    fc.double(),
    fc.integer(),
    fc.bigInt(-2n, 2n),
    fc.boolean(),
    fc.constantFrom(null, undefined, NaN, -0, 0),
  );
  const agrees = (known, sought) => {
    const [index, model] = [new KeyIndex(), [...new Set(known)]];
    const numbersOf = (keys) => keys.map((one) => model.findIndex((other) => other === one || Object.is(other, one)));
    const found = (keys, method) => [...index[method](keys.map((one) => [one, 0])).subarray(0, keys.length)];
    expect([found(known, "addAll"), found([...sought, ...known], "findAll")]).toEqual([
      numbersOf(known),
      numbersOf([...sought, ...known]),
    ]);
  };
  await fc.assert(fc.property(fc.array(key, { maxLength: 1500, size: "max" }), fc.array(key), agrees), {
    seed: 1,
    numRuns: 20,
  });
});

test("strings, integers and booleans have Java's hash codes", () => {
  expect(["hello", "polygenelubricants", -7, true, 2n ** 32n + 2n].map(hashOf)).toEqual([
    99162322,
    -(2 ** 31),
    -7,
    1231,
    3,
  ]);
});

test("a large index of keys agrees with a Map, for dense ids among other keys", () => {
  const [index, model] = [new KeyIndex(), new Map()];
  const odd = [-0, -1, 0.5, "7", 2 ** 31, 2 ** 32, null];
  for (let batch = 0; batch < 100; batch++) {
    const keys = Array.from({ length: 2000 }, (_, n) =>
      n % 50 === 49 ? odd[(n + batch) % 7] : ((2000 * batch + n) * 7919) % 90_001,
    );
    const adds = batch % 3 !== 1;
    for (const key of adds ? keys : []) if (!model.has(key)) model.set(key, model.size);
    const found = index[adds ? "addAll" : "findAll"](keys.map((key) => [key, 0]));
    expect(keys.filter((key, at) => found[at] !== (model.get(key) ?? -1))).toEqual([]);
  }
});
