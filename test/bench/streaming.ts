/** npm run bench -- streaming [throughput | latency | flat]... [CONTENDER...] */
import { globSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { KindlingClient } from "../../shared/client/index.ts";
import { startKafka } from "../support/kafka.ts";
import { installJars } from "../support/maven.ts";
import { until } from "../support/sandbox.ts";
import { installSpark, lastJson, SPARK_VERSION } from "../support/spark.ts";
import { median, printTable, programPath, resultOf, verdict } from "./measure.ts";
import { checkCounts, clickOf, expectedCounts, fill, PARTITIONS, rowOf, updatesIn } from "./streaming-clicks.ts";
import { flat } from "./streaming-flat.ts";

const BACKLOG = { records: 5_000_000, perSecond: 10_000, perBatch: 1_000_000, runs: 3 };
const LIVE = { perSecond: 1000, perSend: 10, warmUpSeconds: 45, seconds: 30 };

async function withKindling(sandbox, work) {
  const { server, url } = await sandbox.serve(["--cores", "2", "--memory", "2560m"]);
  return work(new KindlingClient({ url })).finally(() => server.kill("SIGINT"));
}

/** Each runs a job of programs/clicks until it ends, or the signal aborts. */
const CONTENDERS = {
  kindling: (sandbox, job, signal?) =>
    withKindling(sandbox, async (client) => {
      const { id } = await client.submit({ file: programPath("clicks.ts"), args: [JSON.stringify(job)] });
      signal?.addEventListener("abort", () => client.kill(id));
      const app = await client.wait(id);
      return signal?.aborted || resultOf(app);
    }),
  async spark(sandbox, job, signal?) {
    const connector = `org.apache.spark:spark-sql-kafka-0-10_2.13:${SPARK_VERSION}`;
    const folder = await installJars(sandbox, `spark-kafka-${SPARK_VERSION}`, [connector]);
    const settings = [
      `spark.sql.shuffle.partitions=${PARTITIONS}`,
      "spark.sql.session.timeZone=UTC",
      // Both make its checkpoints on a local disk quicker than they are by default.
      "spark.sql.streaming.checkpoint.fileChecksum.enabled=false",
      "spark.sql.streaming.checkpointFileManagerClass=org.apache.spark.sql.execution.streaming.checkpointing.FileSystemBasedCheckpointFileManager",
    ];
    const run = (await installSpark(sandbox)).submit([
      ...["--driver-memory", "2560m", "--jars", globSync(`${folder}/{*kafka*,commons-pool2*}.jar`).join()],
      ...settings.flatMap((setting) => ["--conf", setting]),
      ...[programPath("clicks.py"), JSON.stringify(job)],
    ]);
    signal?.addEventListener("abort", () => process.kill(-run.pid, "SIGKILL"));
    await run.ended;
    return signal?.aborted || lastJson(await run.output());
  },
};

/** Seconds for the backlog, in each run after the first. */
async function throughput(sandbox, kafka, name: string): Promise<number[]> {
  const to = Array.from({ length: 1 + BACKLOG.runs }, (_, run) => `${name}-backlog-${run}`);
  for (const topic of to) await kafka.createTopic(topic);
  const job = { servers: kafka.addresses.PLAINTEXT, folder: sandbox.files(), query: "count", from: "backlog", to };
  const seconds = await CONTENDERS[name](sandbox, { ...job, most: BACKLOG.perBatch });
  const expected = expectedCounts(BACKLOG.records, BACKLOG.perSecond);
  for (const topic of to) await checkCounts(kafka, topic, expected);
  return seconds.slice(1);
}

/** For each click after the warm-up, the seconds from its sending until the output first has it, sorted. */
async function latency(sandbox, kafka, name: string, query: string): Promise<number[]> {
  const [from, to, { perSecond, perSend }] = [`${name}-${query}-in`, `${name}-${query}-out`, LIVE];
  await Promise.all([kafka.createTopic(from, PARTITIONS), kafka.createTopic(to)]);
  const job = { servers: kafka.addresses.PLAINTEXT, folder: sandbox.files(), query, from, to: [to], most: 1_000_000 };
  const [stopping, producer] = [new AbortController(), kafka.producer()];
  const running = CONTENDERS[name](sandbox, { ...job, isEndless: true }, stopping.signal);
  const [first, total] = [perSecond * LIVE.warmUpSeconds, perSecond * (LIVE.warmUpSeconds + LIVE.seconds)];
  const [rows, seconds] = [new Map<string, { seen: number; clicks: number[][] }>(), [] as number[]];
  let arrived = 0;

  const send = async () => {
    for (let id = 0, startedAt = 0; id < total; id += perSend) {
      await sleep(Math.max(0, startedAt + (1000 * id) / perSecond - performance.now()));
      const ids = Array.from({ length: perSend }, (_, at) => id + at);
      for (const one of ids) {
        const row = rowOf(query, one, perSecond);
        if (!rows.has(row)) rows.set(row, { seen: 0, clicks: [] });
        rows.get(row).clicks.push([one, performance.now()]);
      }
      await producer.send({ messages: ids.map((one) => clickOf(from, one, perSecond)) });
      // The clock starts once the query is running.
      if (id === 0) startedAt = await until(() => arrived && performance.now(), `${name} to start`, 600_000);
    }
  };
  const receive = async () => {
    for await (const [row, count] of updatesIn(kafka, to)) {
      const own = rows.get(row);
      if (!own || count <= own.seen || count > own.clicks.length) throw new Error(`${name} gave ${row} ${count}.`);
      for (const [id, sentAt] of own.clicks.slice(own.seen, count))
        if (id >= first) seconds.push((performance.now() - sentAt) / 1000);
      [arrived, own.seen] = [arrived + count - own.seen, count];
      if (arrived === total) return;
    }
  };
  await Promise.race([Promise.all([send(), receive()]), running]);
  stopping.abort();
  await Promise.all([running, producer.close()]);
  return seconds.sort((a, b) => a - b);
}

export default async function (sandbox, args: string[]) {
  const chosen = (all: string[]) =>
    all.some((one) => args.includes(one)) ? all.filter((one) => args.includes(one)) : all;
  const [parts, names] = [chosen(["throughput", "latency", "flat"]), chosen(Object.keys(CONTENDERS))];
  const [kafka, seconds] = [await startKafka(sandbox), {}];
  const note = (what: string, name: string, value: number) =>
    Object.assign(seconds, { [what]: { ...seconds[what], [name]: value } });
  if (parts.includes("throughput")) {
    await withKindling(sandbox, (client) => fill(client, kafka, "backlog", BACKLOG.records, BACKLOG.perSecond));
    for (const name of names) {
      const runs = await throughput(sandbox, kafka, name);
      console.log(
        `${name}: ${runs.map((run) => run.toFixed(2)).join(", ")} s, ${Math.round(BACKLOG.records / median(runs))} records a second`,
      );
      note("throughput", name, median(runs));
    }
  }
  for (const [what, query] of parts.includes("latency")
    ? [
        ["latency", "count"],
        ["copy-latency", "copy"],
      ]
    : []) {
    for (const name of names) {
      const all = await latency(sandbox, kafka, name, query);
      console.log(
        `${name}: ${what} from ${all[0].toFixed(3)} to ${all.at(-1).toFixed(3)} s, median ${median(all).toFixed(3)}`,
      );
      for (const percent of [50, 99])
        note(`${what}-p${percent}`, name, all[Math.ceil((percent * all.length) / 100) - 1]);
    }
  }
  const rows = Object.entries(seconds).map(([what, own]) => {
    const times = own.spark / own.kindling;
    return [
      what,
      ...names.map((name) => own[name].toFixed(3)),
      times ? `${times.toFixed(1)} (at least 2: ${verdict(times >= 2)})` : "",
    ];
  });
  if (rows.length > 0) printTable([["seconds", ...names, "times better"], ...rows]);
  return { seconds, bytes: parts.includes("flat") ? await flat(sandbox, kafka) : undefined };
}
