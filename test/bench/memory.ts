/** npm run bench -- memory [--times N] [CASE...] */
import { deepStrictEqual } from "node:assert/strict";
import { parseArgs } from "node:util";
import { KindlingClient } from "../../shared/client/index.ts";
import { formatSize } from "../../shared/units.ts";
import { printTable, timed, withPeakMemory } from "./measure.ts";

const written = (query: string, summary: string): string => `CREATE TABLE t AS ${query}; SELECT ${summary} FROM t`;

/** Each case gives a script and the values of its one row, for a multiple of its usual size. */
const CASES = {
  collect_list: (times) => [
    `SELECT count(*), min(size(texts)), sum(length(texts[9])) FROM
      (SELECT collect_list(lpad(id, 20, '0')) AS texts FROM range(${3e7 * times}) GROUP BY id % ${3e6 * times})`,
    [3e6 * times, 10, 6e7 * times],
  ],
  percentile_approx: (times) => [
    `SELECT abs(percentile_approx(id, 0.5) / ${3e7 * times} - 0.5) <= 1e-4 FROM range(${3e7 * times})`,
    [true],
  ],
  median: (times) => [`SELECT median(id % 10) FROM range(${1e7 * times})`, [4.5]],
  approx_count_distinct: (times) => [
    `SELECT abs(approx_count_distinct(id) / ${1e8 * times} - 1) < 0.05 FROM range(${1e8 * times})`,
    [true],
  ],
  "long-rows": (times) => [
    written(
      `SELECT id, repeat(md5(string(id)), 3125) AS text FROM range(${2e4 * times})`,
      "count(*), min(length(text))",
    ),
    [2e4 * times, 100_000],
  ],
  "wide-rows": (times) => [
    written(
      `SELECT ${Array.from({ length: 1000 }, (_, at) => `id + ${at} AS c${at}`)} FROM range(${1e5 * times})`,
      "count(*), max(c999)",
    ),
    [1e5 * times, 1e5 * times + 998],
  ],
  explode: (times) => [
    `SELECT count(*), max(n) FROM (SELECT explode(sequence(1L, ${5e4 * times} + id - id)) AS n FROM range(2000))`,
    [1e8 * times, 5e4 * times],
  ],
};

/** Runs each case with default settings on a worker of 4 GiB, and counts the tasks that had to run again. */
export default async function (sandbox, args) {
  const options = { times: { type: "string", default: "1" } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const { server, url } = await sandbox.serve(["--cores", "2", "--memory", "4g"]);
  const client = new KindlingClient({ url });
  const [seconds, rows] = [{}, []];
  for (const name of positionals.length > 0 ? positionals : Object.keys(CASES)) {
    const [sql, expected] = CASES[name](Number(values.times));
    const run = () => client.run({ sql, conf: { "spark.sql.warehouse.dir": sandbox.files() } });
    const { value: measured, peakBytes } = await withPeakMemory(server.pid, () => timed(run));
    const app = measured.value;
    if (app.state === "succeeded") deepStrictEqual(Object.values(app.result[0]), expected);
    const { stages } = await client.status(app.id);
    const failedTries = stages.reduce((sum, stage) => sum + stage.tasks.failed, 0);
    seconds[name] = measured.seconds;
    rows.push([name, measured.seconds.toFixed(1), formatSize(peakBytes), failedTries, app.error?.message ?? "right"]);
  }
  printTable([["case", "seconds", "peak memory", "failed tries", "outcome"], ...rows]);
  return { seconds };
}
