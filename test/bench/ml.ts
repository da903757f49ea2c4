/**
 * npm run bench -- ml [CASE...] [kindling | spark] [SCALE]
 *
 * A case NAME has three files in ml/. NAME.ts is this harness's: see logistic.ts. NAME.program.ts has `write`, which makes
 * the Parquet files that both sides read, and `fit`. NAME.py has Spark's `fit`. Each side caches its input, fits a tenth
 * to warm up, and then fits the whole three times. Only the fit is timed.
 */
import { ok } from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { KindlingClient } from "../../shared/client/index.ts";
import { cacheFolder } from "../../shared/folders.ts";
import { formatSize } from "../../shared/units.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { median, printTable, resultOf, verdict, withPeakMemory } from "./measure.ts";

const HOME = join(import.meta.dirname, "ml");
const NAMES = readdirSync(HOME).flatMap((file) => /^(\w+)\.program\.ts$/.exec(file)?.[1] ?? []);
const RUNS = 3;

async function onKindling(sandbox, name, args) {
  const { server, url } = await sandbox.serve(["--cores", "2"]);
  const run = () => new KindlingClient({ url }).run({ file: join(HOME, `${name}.program.ts`), args }).then(resultOf);
  return withPeakMemory(server.pid, run).finally(() => server.kill("SIGINT"));
}

const CONTENDERS = {
  kindling: (sandbox, name, folders) => onKindling(sandbox, name, ["fit", ...folders]),
  async spark(sandbox, name, folders) {
    // The vector module gives MLlib its fastest linear algebra that needs no native library.
    const flags = ["--driver-memory", "4g", "--driver-java-options", "--add-modules=jdk.incubator.vector"];
    const job = (await installSpark(sandbox)).submit([...flags, join(HOME, "run.py"), name, ...folders]);
    return withPeakMemory(job.pid, () => job.output().then(lastJson));
  },
};

async function dataFor(sandbox, name, scale) {
  const folder = join(cacheFolder(), `bench-ml-${name}-${scale}`);
  if (!existsSync(join(folder, "_SUCCESS"))) await onKindling(sandbox, name, ["write", folder, String(scale)]);
  return folder;
}

export default async function (sandbox, args) {
  const chosen = (all) => (all.some((one) => args.includes(one)) ? all.filter((one) => args.includes(one)) : all);
  const scale = args.map(Number).find((number) => number > 0) ?? 1;
  const [seconds, rows, targets] = [{}, [], []];
  for (const name of chosen(NAMES)) {
    const { default: goal } = await import(`./ml/${name}.ts`);
    const [tenth, whole] = [await dataFor(sandbox, name, scale / 10), await dataFor(sandbox, name, scale)];
    const quality = {};
    seconds[name] = {};
    for (const contender of chosen(Object.keys(CONTENDERS))) {
      const { value, peakBytes } = await CONTENDERS[contender](sandbox, name, [tenth, ...Array(RUNS).fill(whole)]);
      console.error(`${name}, ${contender}: ${value.map((run) => run.seconds.toFixed(2)).join(" ")} s`);
      [seconds[name][contender], quality[contender]] = [
        median(value.slice(1).map((run) => run.seconds)),
        value[1].quality,
      ];
      const figures = [seconds[name][contender].toFixed(2), `${goal.quality} ${quality[contender].toPrecision(7)}`];
      rows.push([name, contender, ...figures, formatSize(peakBytes)]);
    }
    const { kindling, spark } = seconds[name];
    if (!(kindling && spark)) continue;
    ok(goal.isAsGood(quality.kindling, quality.spark), `${name}'s quality differs: ${JSON.stringify(quality)}`);
    targets.push([name, `${(spark / kindling).toFixed(2)} (${verdict(spark >= goal.timesFaster * kindling)})`]);
  }
  printTable([["case", "contender", "seconds", "quality", "peak memory"], ...rows]);
  printTable([["case", "times MLlib's speed"], ...targets]);
  return { scale, seconds };
}
