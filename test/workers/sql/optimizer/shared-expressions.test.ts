import * as fc from "fast-check";
import { expect, test } from "vitest";
import { bothWays } from "../both-ways.ts";

const VALUES = [null, 0, 1, -1, 2, 7, -12, 100, 101];

/** These cannot fail, so the optimizer may compute them for rows that do not take their branch. */
const TOTAL = [
  (x, y) => `greatest(${x}, ${y})`,
  (x, y) => `coalesce(nullif(${x}, ${y}), 3)`,
  (x, y, z) => `if(${x} < ${y}, ${z}, ${x})`,
];
/** These could fail, so one in a branch must stay there. Each guards its divisor and keeps its result small. */
const ARITHMETIC = [
  (x, y) => `(${x} + ${y} + 1) % 101`,
  (x, y) => `(${x} * ${y} + 7) % 103`,
  (x, y, z) => `CASE WHEN ${y} <> 0 THEN ${x} % ${y} ELSE ${z} END`,
  (x, y, z) => `if(${y} <> 0 AND 100 % ${y} > 1, ${x}, ${z})`,
];

const column = fc.constantFrom("a", "b", "c");

/** Each SELECT makes three columns from the three before. The chain collapses into expressions that share their parts. */
function queriesOf(operations) {
  const item = fc.tuple(fc.constantFrom(...operations), column, column, column).map(([make, ...args]) => make(...args));
  const selects = fc.array(fc.tuple(item, item, item), { minLength: 35, maxLength: 70 });
  const filter = fc.constantFrom("true", "a <> b", "c <> 0 AND a % c = 0");
  return fc.tuple(selects, fc.constantFrom("a", "a, b, c"), filter).map(([all, output, condition]) => {
    const first = "SELECT v AS a, coalesce(v, 5) AS b, least(v, 3) AS c FROM t";
    const inner = all.reduce((below, [a, b, c]) => `SELECT ${a} AS a, ${b} AS b, ${c} AS c FROM (${below})`, first);
    return `SELECT ${output} FROM (${inner}) WHERE ${condition}`;
  });
}

test.each([
  ["in DuckDB's layers", TOTAL, false],
  ["in JavaScript's steps", [...TOTAL, ...ARITHMETIC], true],
])("a large shared expression gives, %s, what its SELECTs give one by one", async (_, operations, callsBack) => {
  const usedJavaScript: boolean[] = [];
  const agrees = fc.asyncProperty(queriesOf(operations), async (query) => {
    const { inDuckDb, inJavaScript, calls } = await bothWays(query, "int", VALUES);
    usedJavaScript.push(calls > 0);
    expect(inDuckDb).toEqual(inJavaScript);
  });
  await fc.assert(agrees, { seed: 1, numRuns: 15, endOnFailure: true });
  expect(usedJavaScript).toContain(callsBack);
});
