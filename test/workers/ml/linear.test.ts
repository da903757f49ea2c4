import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test } from "vitest";
import { LINEAR } from "../../../workers/ml/functions/linear.ts";
import { MOST_BLOCK_ROWS } from "../../../workers/ml/instances/block.ts";
import { Products } from "../../../workers/ml/kernels/products.ts";
import { twoSidedTail } from "../../../workers/ml/linear/student.ts";
import { resultOf, sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES } from "./linear.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./linear.cases.ts", import.meta.url), CASES, (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files()] }),
);

test("the SIMD products are exact for every remainder of rows and of features", () => {
  const upTo = (count) => Array.from({ length: count }, (_, at) => at);
  for (const [rows, width] of upTo(9).flatMap((row) => upTo(6).map((column) => [row + 1, column]))) {
    const products = new Products(2 * width + MOST_BLOCK_ROWS);
    const { buffer, byteOffset } = products.room(8 * (rows + 4) * width).fill(255);
    const values = new Float64Array(buffer, byteOffset, rows * width);
    values.set(upTo(rows * width));
    products.doubles.set(upTo(width).map((at) => at + 1));
    products.dots({ rows, width, values }, 0, 2 * width);
    products.accumulate({ rows, width, values }, 2 * width, width);
    const dots = upTo(rows).map((row) => upTo(width).reduce((sum, at) => sum + (row * width + at) * (at + 1), 0));
    const sums = upTo(width).map((at) => dots.reduce((sum, dot, row) => sum + dot * (row * width + at), 0));
    expect([...products.doubles.subarray(width, 2 * width + rows)]).toEqual([...sums, ...dots]);
  }
});

test("margins need no JavaScript, for dense, sparse and empty vectors", async () => {
  const template = LINEAR.$margins.sql({
    args: [{}, { value: [1, 2, 3, 0, 1, 0] }, { value: [10, 20] }, { value: "f" }],
  });
  const sql = template.replaceAll("$0", "v").replace("$js", "error('JavaScript')");
  const rows = "(1, NULL, NULL, [1::DOUBLE, 1, 1]), (0, 3, [1, 2], [2, 5]), (0, 3, [], [])";
  const duckdb = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
  const found = await (await duckdb.connect()).run(`SELECT ${sql} FROM (VALUES ${rows}) v(f0, f1, f2, f3)`);
  expect((await found.getRowsJS()).flat()).toEqual([
    [16, 21],
    [29, 22],
    [10, 20],
  ]);
  duckdb.closeSync();
});

test("Student's t has the tails of the tables", () => {
  for (const [t, freedom] of [
    [12.7062, 1],
    [4.30265, 2],
    [-2.57058, 5],
    [2.22814, 10],
    [1.95996, 1e7],
  ])
    expect(twoSidedTail(t, freedom)).toBeCloseTo(0.05, 5);
});

test("the example's error falls as points arrive on a socket", async () => {
  // On a busy machine, backpressure would cut the batches down to a few points, which teach little.
  const conf = { "spark.streaming.backpressure.enabled": false };
  const file = `${process.cwd()}/examples/online-regression.ts`;
  const errors = resultOf(await sharedClient().run({ file, args: ["100ms"], conf }));
  expect(errors).toHaveLength(10);
  // A batch may have only a few points.
  expect(Math.min(...errors.slice(-3))).toBeLessThan(Math.max(...errors.slice(0, 3)) / 2);
});
