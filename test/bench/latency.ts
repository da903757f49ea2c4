import { deepStrictEqual } from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { KindlingClient } from "../../shared/client/index.ts";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { codeOf } from "../support/script.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { median, printTable, programPath, resultOf, timed, verdict } from "./measure.ts";

const [COLD_RUNS, SUBMISSIONS, TASKS, TASK_RUNS, PAUSE_MS, QUERIES] = [5, 100, 10_000, 4, 400, 100];

/** From starting the command to its exit. The first round fills the caches of both, and is not counted. */
async function cold(sandbox, spark) {
  const text = join(PACKAGE_ROOT, "LICENSE");
  const seconds = { kindling: [], spark: [] };
  for (let round = 0; round <= COLD_RUNS; round++) {
    const ours = await timed(() =>
      sandbox.kindling(["run", "--cores", "2", join(PACKAGE_ROOT, "examples/word-count.ts"), text]).output(),
    );
    const theirs = await timed(() => spark.submit([programPath("word-count.py"), text]).output());
    deepStrictEqual(lastJson(ours.value), lastJson(theirs.value));
    seconds.kindling.push(ours.seconds);
    seconds.spark.push(theirs.seconds);
  }
  return { kindling: median(seconds.kindling.slice(1)), spark: median(seconds.spark.slice(1)) };
}

/** With no pause, booting the next apps' processes competes for the cores. Spark's app is a new JVM, as it always is. */
async function submit(client, submitJava, pauseMs) {
  const [ours, theirs] = [[], []];
  for (let round = 0; round < SUBMISSIONS + 5; round++) {
    if (pauseMs > 0) await sleep(pauseMs);
    const { value, seconds } = await timed(() =>
      client.run({
        code: `export default (spark) => spark.sparkContext.parallelize([${round}], 1).map((x) => x + 1).first()`,
      }),
    );
    deepStrictEqual(resultOf(value), round + 1);
    ours.push(seconds);
  }
  for (let round = 0; round < 3; round++) theirs.push((await timed(() => submitJava(["tasks", "1", "1"]))).seconds);
  return { kindling: median(ours.slice(5)), spark: median(theirs) };
}

/** Timed inside the program. The first job warms both up. */
async function tasks(client, submitJava) {
  const code = codeOf(async (sc, [size, runs]) => {
    const found = [];
    for (let run = 0; run < Number(runs); run++) {
      const start = performance.now();
      const answer = await sc.range(0, Number(size), 1, Number(size)).count();
      found.push({ answer, seconds: (performance.now() - start) / 1000 });
    }
    return found;
  });
  const args = [String(TASKS), String(TASK_RUNS)];
  const runs = {
    kindling: resultOf(await client.run({ code, args })),
    spark: lastJson(await submitJava(["tasks", ...args])),
  };
  for (const { answer } of Object.values(runs).flat()) deepStrictEqual(answer, TASKS);
  return Object.fromEntries(
    Object.entries(runs).map(([name, found]) => [name, median(found.slice(1).map(({ seconds }) => seconds))]),
  );
}

/** From the request to its rows, for a query that needs a task. Spark's is timed inside its driver. */
async function sql(client, spark) {
  const session = await client.openSession();
  const ours = [];
  for (let round = 0; round < 2 * QUERIES; round++) {
    const { value, seconds } = await timed(() => session.sql(`SELECT sum(id) + ${round} FROM range(10)`));
    deepStrictEqual(value.rows, [[45 + round]]);
    ours.push(seconds);
  }
  await session.close();
  const theirs = lastJson(await spark.submit([programPath("trivial-sql.py"), String(2 * QUERIES)]).output());
  return { kindling: median(ours.slice(QUERIES)), spark: median(theirs.slice(QUERIES)) };
}

export default async function (sandbox) {
  const spark = await installSpark(sandbox);
  const jar = await spark.compile(programPath("Bench.java"), "Bench");
  const submitJava = (args) => spark.submit([...jar, ...args]).output();
  const coldSeconds = await cold(sandbox, spark);
  const client = new KindlingClient(await sandbox.serve(["--cores", "2"]));
  const seconds = {
    cold: coldSeconds,
    submit: await submit(client, submitJava, PAUSE_MS),
    "submit-burst": await submit(client, submitJava, 0),
    tasks: await tasks(client, submitJava),
    sql: await sql(client, spark),
  };

  const targets = {
    cold: ["4 times faster", seconds.cold.spark >= 4 * seconds.cold.kindling],
    submit: ["under 150 ms", seconds.submit.kindling < 0.15],
    "submit-burst": ["under 150 ms", seconds["submit-burst"].kindling < 0.15],
    tasks: ["no slower", seconds.tasks.kindling <= seconds.tasks.spark],
    sql: ["under 25 ms", seconds.sql.kindling < 0.025],
  };
  const rowOf = ([name, { kindling, spark }]) => [
    name,
    kindling.toFixed(3),
    spark.toFixed(3),
    (spark / kindling).toFixed(1),
    `${targets[name][0]}: ${verdict(targets[name][1])}`,
  ];
  printTable([["case", "Kindling, s", "Spark, s", "times faster", "target"], ...Object.entries(seconds).map(rowOf)]);
  return { seconds };
}
