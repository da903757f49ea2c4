import { fileURLToPath } from "node:url";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { resultOf, useSandbox } from "../support/platform.ts";
import { codeOf } from "../support/script.ts";
import { installSpark, lastJson } from "../support/spark.ts";

const sandbox = useSandbox();
const beside = (name) => fileURLToPath(new URL(name, import.meta.url));

const int = fc.integer({ min: -50, max: 50 });
const pairs = (keys, numRuns) => fc.sample(fc.tuple(fc.constantFrom(...keys), int), { seed: 1, numRuns });
const given = {
  numbers: await fc.sample(int, { seed: 1, numRuns: 60 }),
  left: await pairs("abcde", 40),
  right: await pairs("cdefg", 9),
};
const asSets = (groups) =>
  Object.entries(groups).map(([name, rows]) => [name, rows.map((row) => JSON.stringify(row)).sort()]);

test("RDD operations give PySpark's answers, and each reads what the other wrote", async () => {
  const spark = await installSpark(sandbox);
  const client = new KindlingClient(await sandbox.serve());
  const data = sandbox.files({ "given.json": JSON.stringify(given), "text.txt": "\ufeffé漢\r\n\nb\rc 😀\n\r\nlast" });
  const [bySpark, byKindling] = [sandbox.path("by-spark"), sandbox.path("by-kindling")];
  const save = codeOf((sc, [path, ...numbers]) => sc.parallelize(numbers, 3).saveAsTextFile(path));
  resultOf(await client.run({ code: save, args: [byKindling, ...given.numbers.map(String)] }));

  const theirs = lastJson(await spark.submit([beside("rdd.py"), data, bySpark, byKindling]).output());
  const ours = resultOf(await client.run({ file: beside("rdd-program.ts"), args: [data, bySpark] }));
  expect(theirs.ordered.written).toHaveLength(given.numbers.length);
  expect(ours.ordered).toEqual(theirs.ordered);
  expect(asSets(ours.unordered)).toEqual(asSets(theirs.unordered));
});
