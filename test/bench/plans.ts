/** npm run bench -- plans [CASE...] [CONTENDER...] */
import { equal } from "node:assert/strict";
import { within } from "../../shared/async.ts";
import { KindlingClient } from "../../shared/client/index.ts";
import { installSpark } from "../support/spark.ts";
import { printTable, programPath, resultOf } from "./measure.ts";

const SIZES = { withColumn: 500, nullif: 40, sum: 2000, union: 2000, selfJoin: 20, pivot: 1_000_000 };
/** For one app, which runs a case at its size and then at ten times that. */
const PATIENCE_SECONDS = 90;

/** Each gives the runs that have ended, and why the next one has not. */
const CONTENDERS = {
  async kindling(sandbox, args) {
    const { server, url } = await sandbox.serve(["--cores", "2"]);
    const app = await new KindlingClient({ url }).run({ file: programPath("large-plans.ts"), args });
    await server.kill("SIGINT");
    return { runs: resultOf(app) };
  },

  async spark(sandbox, args) {
    const job = (await installSpark(sandbox)).submit(["--driver-memory", "4g", programPath("large-plans.py"), ...args]);
    const ended = await within(1000 * PATIENCE_SECONDS, job.ended);
    // The job leads a process group of its own, which holds the JVM and Python.
    if (!ended) process.kill(-job.pid, "SIGKILL");
    const runs = job.stdout
      .split("\n")
      .filter((line) => line.startsWith('{"answer"'))
      .map((line) => JSON.parse(line));
    const cause = /StackOverflowError|OutOfMemoryError|RecursionError|\[[A-Z_.]{8,}\]/.exec(
      job.stdout + job.stderr,
    )?.[0];
    return { runs, failure: cause ?? (ended ? "failed" : `not done in ${PATIENCE_SECONDS} s`) };
  },
};

export default async function (sandbox, args) {
  const chosen = (all) => (all.some((one) => args.includes(one)) ? all.filter((one) => args.includes(one)) : all);
  const [seconds, rows] = [{}, []];
  for (const name of chosen(Object.keys(SIZES))) {
    const sizes = [SIZES[name], 10 * SIZES[name]];
    const answers = [];
    for (const contender of chosen(Object.keys(CONTENDERS))) {
      const { runs, failure } = await CONTENDERS[contender](sandbox, [name, ...sizes.map(String)]);
      for (const [index, run] of runs.entries()) {
        answers[index] ??= run.answer;
        equal(run.answer, answers[index], `The answers to ${name} differ`);
        const key = `${name}-${sizes[index]}`;
        seconds[key] = { ...seconds[key], [contender]: run.seconds };
      }
      const cells = sizes.map((_, index) => runs[index]?.seconds.toFixed(2) ?? (index === runs.length ? failure : ""));
      rows.push([name, sizes[0], contender, ...cells]);
    }
  }
  printTable([["case", "size", "contender", "seconds", "ten times the size"], ...rows]);
  return { seconds };
}
