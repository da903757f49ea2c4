/** npm run bench -- functions [--only REGEX] [--rows N] [--zone ZONE] [--all] [CONTENDER...] */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { KindlingClient } from "../../shared/client/index.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { QUERIES } from "./functions/queries.ts";
import { tableQuery } from "./functions/table.ts";
import { geometricMean, printTable, programPath, resultOf } from "./measure.ts";

const WORST_LISTED = 25;
const OPTIONS = {
  only: { type: "string", default: "" },
  rows: { type: "string", default: "1000000" },
  zone: { type: "string", default: "UTC" },
  all: { type: "boolean" },
} as const;

export default async function (sandbox, args) {
  const { values: options, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const queries = [...QUERIES].filter(([call]) => new RegExp(options.only).test(call));
  const [folder, rows] = [sandbox.files(), Number(options.rows)];
  const { url } = await sandbox.serve(["--cores", "2"]);
  const client = new KindlingClient({ url });
  const tables = { t: join(folder, "t"), few: join(folder, "few") };
  const write = (path, count) => `CREATE TABLE t${count} USING parquet LOCATION '${path}' AS ${tableQuery(count)}`;
  const warehouse = { "spark.sql.warehouse.dir": sandbox.files() };
  resultOf(await client.run({ sql: `${write(tables.t, rows)}; ${write(tables.few, rows / 10)}`, conf: warehouse }));
  const plan = join(folder, "plan.json");
  writeFileSync(plan, JSON.stringify({ tables, zone: options.zone, queries: queries.map(([, sql]) => sql) }));

  const contenders = {
    kindling: async () => resultOf(await client.run({ file: programPath("time-queries.ts"), args: [plan] })),
    async spark() {
      const settings = [
        "--driver-memory",
        "4g",
        "--conf",
        "spark.sql.shuffle.partitions=4",
        "--conf",
        "spark.sql.timeType.enabled=true",
      ];
      const job = (await installSpark(sandbox)).submit([...settings, programPath("time-queries.py"), plan]);
      return lastJson(await job.output());
    },
  };
  const seconds = Object.fromEntries(queries.map(([call]) => [call, {}]));
  const failures = [];
  for (const name of positionals.length > 0 ? positionals : Object.keys(contenders)) {
    for (const [index, outcome] of (await contenders[name]()).entries()) {
      if (typeof outcome === "number") seconds[queries[index][0]][name] = outcome;
      else failures.push([queries[index][0], name, outcome]);
    }
  }

  const compared = Object.entries(seconds)
    .map(([call, { kindling, spark }]) => ({ call, kindling, spark, ratio: kindling / spark }))
    .sort((a, b) => b.ratio - a.ratio || b.kindling - a.kindling);
  printTable([
    ["call", "kindling", "spark", "kindling / spark"],
    ...compared
      .slice(0, options.all ? undefined : WORST_LISTED)
      .map(({ call, kindling, spark, ratio }) => [
        call,
        ...[kindling, spark, ratio].map((n) => (n ? n.toFixed(3) : "")),
      ]),
  ]);
  if (failures.length > 0) printTable([["call", "failed on", "error"], ...failures]);
  const ratios = compared.map(({ ratio }) => ratio).filter(Number.isFinite);
  return {
    calls: queries.length,
    failures: failures.length,
    timesFaster: 1 / geometricMean(ratios),
    slower: ratios.filter((ratio) => ratio > 1).length,
    overTwiceAsSlow: ratios.filter((ratio) => ratio > 2).length,
    ...(options.all && { seconds }),
  };
}
