/** A function's DuckDB template must give what its JavaScript gives, and must decide the usual rows by itself. */
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { bothWays } from "./both-ways.ts";

const sample = (arbitrary) => fc.sample(fc.noBias(arbitrary), { seed: 11, numRuns: 600 });
const textOf = (units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 12 });
const MICROS_PER_YEAR = 31_557_600_000_000n;

const PLAIN = [..."abzAZ019 -_.@,"];
const VALUES = {
  string: {
    usual: await sample(textOf(PLAIN)),
    awkward: await sample(textOf([...PLAIN, ..."\n\r\t\\$'ßİıǆΣéſ\u212a\u0085\u2028\u00a0中😀"])),
  },
  bigint: {
    usual: await sample(fc.bigInt(0n, 10n ** 9n)),
    awkward: [...(await sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))), 0n, -1n, -(2n ** 63n), 2n ** 63n - 1n],
  },
  double: {
    usual: await sample(fc.integer({ min: 1, max: 1e8 }).map((n) => n / 64)),
    awkward: [...(await sample(fc.double())), 0, -0, 0.5, 2.5, 0.125, -0.001, 1e7, 1e-3, NaN, Infinity],
  },
  timestamp: {
    usual: await sample(fc.bigInt(0n, 60n * MICROS_PER_YEAR)),
    awkward: await sample(fc.bigInt(-3000n * MICROS_PER_YEAR, 9000n * MICROS_PER_YEAR)),
  },
};

test("width_bucket stays within its buckets where its product is past the range of doubles", async () => {
  const { inDuckDb } = await bothWays("SELECT width_bucket(v, -1.6e308, 1D, 8) FROM t", "double", [-0.9e308, 0.5, 1]);
  expect(inDuckDb.flat()).toEqual([4n, 8n, 9n]);
});

test.each([
  ["string", "initcap(v)"],
  ["string", "upper(v)"],
  ["string", "lower(v)"],
  ["string", "v rlike '^[a-z]+\\\\d*$'"],
  ["string", "v rlike '(?i)\\\\bz.'"],
  ["string", "regexp_extract(v, '(\\\\w+)@(.)', 2)"],
  ["string", "regexp_replace(v, '[^a-z]+', '_')"],
  ["string", "regexp_count(v, '\\\\s')"],
  ["string", "split(v, '[,.]')"],
  ["string", "transform(split(v, ','), (x, i) -> concat(x, i))"],
  ["bigint", "CAST(v AS DECIMAL(20, 2)) / 7"],
  ["bigint", "shiftleft(v, 3) ^ shiftrightunsigned(v, 65)"],
  ["bigint", "format_string('%05d|%d', v, v)"],
  ["bigint", "format_number(v, 2)"],
  ["bigint", "CAST(CAST(v AS STRING) AS INT)"],
  ["double", "CAST(v AS BIGINT)"],
  ["double", "CAST(CAST(v AS STRING) AS DOUBLE)"],
  ["timestamp", "date_format(v, 'yyyy-MM-dd HH:mm:ss')"],
  ["timestamp", "to_timestamp(date_format(v, 'dd/MM/yyyy HH:mm'), 'dd/MM/yyyy HH:mm')"],
])("on a %s, %s", async (type, expression) => {
  const { usual, awkward } = VALUES[type];
  const all = await bothWays(`SELECT ${expression} FROM t`, type, [...usual, ...awkward, null]);
  expect(all.inDuckDb).toEqual(all.inJavaScript);
  const { calls } = await bothWays(`SELECT ${expression} FROM t`, type, usual);
  expect(calls).toBeLessThan(usual.length / 10);
});
