// A stream whose driver kills itself at the next of `deaths` in each run, once it has done a batch of its own.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { StreamingContext } from "kindling/streaming";

const add = (a, b) => a + b;

function dieAt(death: string, log: string): void {
  const [when, part] = death.split(" ");
  const { link } = fs.promises;
  let commits = 0;
  const dieIf = (moment, target) => {
    if (moment !== when || commits === 0 || !new RegExp(part).test(target)) return;
    fs.appendFileSync(log, `${death}\n`);
    process.kill(process.pid, "SIGKILL");
  };
  fs.promises.link = async (from, target) => {
    dieIf("before", target);
    await link(from, target);
    dieIf("after", target);
    if (String(target).includes("/commits/")) commits++;
  };
  syncBuiltinESMExports();
}

export default async function (spark, [folder, json, ...deaths]) {
  const death = deaths[fs.readFileSync(`${folder}/deaths`, "utf8").split("\n").length - 1];
  if (death) dieAt(death, `${folder}/deaths`);
  const commits = `${folder}/checkpoint/commits`;
  const done = fs.existsSync(commits)
    ? Math.max(-1, ...fs.readdirSync(commits).map(Number).filter(Number.isFinite))
    : -1;
  // What is committed cannot be read again.
  const batches = JSON.parse(json).map((rows, batch) => (batch <= done ? [["gone", 1]] : rows));

  const ssc = new StreamingContext(spark.sparkContext, "100ms");
  ssc.checkpoint(`${folder}/checkpoint`);
  const pairs = ssc.queueStream(batches);
  pairs.saveAsTextFiles(`${folder}/records/at`);
  pairs.updateStateByKey((values, sum = 0) => values.reduce(add, sum)).saveAsTextFiles(`${folder}/totals/at`);
  pairs
    .reduceByKeyAndWindow(add, (a, b) => a - b, 0.3, { filterFunc: ([, n]) => n > 0 })
    .saveAsTextFiles(`${folder}/sums/at`);
  pairs.window(0.4, 0.2).saveAsTextFiles(`${folder}/windows/at`);
  await ssc.start();
  await ssc.stop({ stopGraceFully: true });
}
