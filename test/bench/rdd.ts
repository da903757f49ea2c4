/** npm run bench -- rdd [CASE...] [CONTENDER...] */
import { ok } from "node:assert/strict";
import { createHash } from "node:crypto";
import { createReadStream, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { KindlingClient } from "../../shared/client/index.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { formatSize } from "../../shared/units.ts";
import { startS3 } from "../support/s3-server.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { median, printTable, programPath, resultOf, verdict, withPeakMemory } from "./measure.ts";
import { dataFor, INPUTS } from "./rdd-data.ts";

const SPARK_FLAGS = ["--driver-memory", "4g", "--conf", "spark.serializer=org.apache.spark.serializer.KryoSerializer"];

async function digestOf(folder: string): Promise<string> {
  const hash = createHash("md5");
  for (const name of readdirSync(folder)
    .filter((file) => file.startsWith("part-"))
    .sort()) {
    for await (const chunk of createReadStream(join(folder, name))) hash.update(chunk);
  }
  return hash.digest("hex");
}

/** Ranks are sums of doubles, whose last digits depend on the order of adding. */
function agree(a, b): boolean {
  if (Array.isArray(a)) return a.length === b.length && a.every((part, place) => agree(part, b[place]));
  return a === b || (!Number.isInteger(a) && Math.abs(a - b) <= 1e-9 * Math.abs(a));
}

/** Each takes the programs' arguments, and gives a process to watch and a promise of their runs. */
async function contendersOf(sandbox) {
  const spark = await installSpark(sandbox);
  const jar = await spark.compile(programPath("Bench.java"), "Bench");
  const submitted = (args) => {
    const job = spark.submit([...SPARK_FLAGS, ...args]);
    return { pid: job.pid, runs: job.output().then(lastJson) };
  };
  return {
    async kindling(args) {
      const { server, url } = await sandbox.serve(["--cores", "2"]);
      const runs = new KindlingClient({ url }).run({ file: programPath("rdd-cases.ts"), args }).then(resultOf);
      return { pid: server.pid, runs: runs.finally(() => server.kill("SIGINT")) };
    },
    spark: async (args) => submitted([...jar, ...args]),
    pyspark: async (args) => submitted([programPath("rdd-cases.py"), ...args]),
  };
}

/** One process runs a tenth to warm up, a tenth again, and the full size three times. */
async function measure(sandbox, name, contender, start) {
  const folders = [0.1, 0.1, 1, 1, 1].map((scale) => dataFor(name, scale));
  const out = sandbox.files();
  const { pid, runs } = await start([name, out, ...folders]);
  const { value, peakBytes } = await withPeakMemory(pid, () => runs);
  const answer = name === "sort" ? await digestOf(join(out, "2")) : value[2].answer;
  rmSync(out, { recursive: true });
  const found = {
    answer,
    peakBytes,
    tenth: value[1].seconds,
    seconds: median(value.slice(2).map((run) => run.seconds)),
  };
  console.error(`${name}, ${contender}: ${value.map((run) => run.seconds.toFixed(2)).join(" ")} s`);
  return found;
}

/** A further run at the full size, untimed, with input, shuffles and output in an S3 server. */
async function countRequests(sandbox, s3, name) {
  for (const file of INPUTS[name])
    await storage.write(`s3://data/in/${file}`, createReadStream(join(dataFor(name, 1), file)));
  const { server, url } = await sandbox.serve(["--cores", "2", "--data-dir", sandbox.files()], {
    KINDLING_STORAGE_URL: "s3://data/platform",
  });
  s3.requests.length = 0;
  resultOf(
    await new KindlingClient({ url }).run({
      file: programPath("rdd-cases.ts"),
      args: [name, "s3://data/out", "s3://data/in"],
    }),
  );
  const gets = s3.requests.filter((request) => request.startsWith("GET")).length;
  const counts = { gets, others: s3.requests.length - gets };
  await server.kill("SIGINT");
  await storage.removeFolder("s3://data");
  return counts;
}

export default async function (sandbox, args) {
  const chosen = (all) => (all.some((one) => args.includes(one)) ? all.filter((one) => args.includes(one)) : all);
  const contenders = await contendersOf(sandbox);
  const s3 = await startS3();
  process.env.AWS_ENDPOINT_URL = s3.endpoint;
  const [seconds, requests, rows, targets] = [{}, {}, [], []];
  for (const name of chosen(Object.keys(INPUTS))) {
    const answers = [];
    seconds[name] = {};
    for (const contender of chosen([...Object.keys(contenders), "requests"])) {
      if (contender === "requests") {
        requests[name] = await countRequests(sandbox, s3, name);
        continue;
      }
      const found = await measure(sandbox, name, contender, contenders[contender]);
      answers.push(found.answer);
      ok(agree(answers[0], found.answer), `The answers differ: ${JSON.stringify(answers)}`);
      seconds[name][contender] = found.seconds;
      rows.push([
        name,
        contender,
        found.seconds.toFixed(2),
        found.tenth.toFixed(2),
        (found.seconds / found.tenth).toFixed(1),
        formatSize(found.peakBytes),
      ]);
    }
    const { kindling, spark, pyspark } = seconds[name];
    const times = (other, least) =>
      other && kindling ? `${(other / kindling).toFixed(2)} (${verdict(other >= least * kindling)})` : "";
    targets.push([name, times(spark, 2), times(pyspark, 3), requests[name]?.gets, requests[name]?.others]);
  }
  await s3.close();
  printTable([["case", "contender", "seconds", "a tenth, s", "growth", "peak memory"], ...rows]);
  printTable([["case", "times the JVM's speed", "times PySpark's", "S3 GETs", "other S3 requests"], ...targets]);
  return { requests, seconds };
}
