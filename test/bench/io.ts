/** npm run bench -- io [CONTENDER...] */
import { deepStrictEqual as same } from "node:assert/strict";
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { KindlingClient } from "../../shared/client/index.ts";
import { formatSize } from "../../shared/units.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { median, printTable, programPath, resultOf, verdict, withPeakMemory } from "./measure.ts";
import { duckdb, ORDERS_SCHEMA, ordersCsv } from "./orders-csv.ts";

/** They come to 1 GB. */
const ROWS = 10_000_000;

async function digestOf(folder: string) {
  const sql = `SELECT count(*), sum(hash(id, customer, epoch_us("at"), due, price, weight, paid, note, region)) FROM read_parquet('${folder}/*/*.parquet')`;
  return (await duckdb.run(sql)).getRows();
}

const CONTENDERS = {
  async kindling(sandbox, args) {
    const { server, url } = await sandbox.serve(["--cores", "2", "--memory", "2560m"]);
    const resources = { taskMemory: "1g", driverMemory: "512m", maxMemory: "2560m" };
    const client = new KindlingClient({ url });
    const runs = client.run({ file: programPath("csv-to-parquet.ts"), args, resources }).then(async (app) => {
      // A task that outgrew its memory would have been given more.
      same(
        (await Array.fromAsync(client.events(app.id))).filter(({ type }) => type === "retry"),
        [],
      );
      return resultOf(app);
    });
    return { pid: server.pid, runs: runs.finally(() => server.kill("SIGINT")) };
  },
  async spark(sandbox, args) {
    const job = (await installSpark(sandbox)).submit([
      "--driver-memory",
      "2560m",
      programPath("csv-to-parquet.py"),
      ...args,
    ]);
    return { pid: job.pid, runs: job.output().then(lastJson) };
  },
};

export default async function (sandbox, args) {
  const [small, full] = [await ordersCsv(ROWS / 10), await ordersCsv(ROWS)];
  const [seconds, rows, digests] = [{}, [], []];
  for (const [name, start] of Object.entries(CONTENDERS).filter(([one]) => args.length === 0 || args.includes(one))) {
    const out = sandbox.files();
    const { pid, runs } = await start(sandbox, [ORDERS_SCHEMA, out, small, full, full, full]);
    const { value, peakBytes } = await withPeakMemory(pid, () => runs);
    digests.push(await digestOf(join(out, "1")));
    same(digests.at(-1), digests[0]);
    rmSync(out, { recursive: true });
    seconds[name] = median(value.slice(1));
    rows.push([
      name,
      seconds[name].toFixed(2),
      value
        .slice(1)
        .map((one) => one.toFixed(2))
        .join(" "),
      formatSize(peakBytes),
    ]);
  }
  printTable([[`${formatSize(statSync(full).size)} of CSV`, "seconds", "runs", "peak memory"], ...rows]);
  const times = seconds.spark / seconds.kindling;
  if (times) console.log(`${times.toFixed(2)} times Spark's speed (at least 2: ${verdict(times >= 2)})`);
  return { seconds: { "csv-to-parquet": seconds } };
}
