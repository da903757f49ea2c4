import { deepStrictEqual as equal, ok } from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import * as F from "kindling/functions";
import { programOf } from "../../support/cases.ts";
import { at, batchesOf, EVENTS, Inbox, sorted } from "./tools.ts";

const startOf = F.col("window.start").cast("int");
const windowed = (events, ...sizes) =>
  events
    .withWatermark("time", "5 seconds")
    .groupBy(F.window("time", "10 seconds", ...sizes), "key")
    .count()
    .select(startOf, "key", "count");

function lateEvents(folder: string): Inbox {
  const inbox = new Inbox(folder);
  inbox.add([1, "a"], [2, "a"], [12, "b"]);
  inbox.add([3, "a"], [16, "b"]);
  // The watermark has just passed the first window, and as in Spark it drops rows only from the next batch on.
  inbox.add([4, "a"], [17, "b"]);
  inbox.add([5, "a"], [6, "a"], [31, "c"], [null, "c"]);
  return inbox;
}

function random(seed: number) {
  return (below: number): number => {
    seed = (Math.imul(seed, 1_103_515_245) + 12_345) >>> 0;
    return (seed >>> 8) % below;
  };
}

/** Every run of state stays apart for as long as it can. */
async function withManyRuns(spark, work) {
  spark.conf.set("kindling.streaming.smallStateRows", 1);
  return work().finally(() => spark.conf.unset("kindling.streaming.smallStateRows"));
}

const rounded = (rows) =>
  JSON.parse(JSON.stringify(rows, (_, x) => (typeof x === "number" ? Number(x.toFixed(6)) + 0 : x)));

export const CASES = {
  async "append mode puts a window out once, when the watermark passes it"(spark, [folder]) {
    const batches = await batchesOf(windowed(lateEvents(folder).events(spark)));
    equal(batches, [[], [], [[0, "a", 4]], [], [[10, "b", 3]]]);
    const { progress } = batches;
    equal(
      progress.map(({ eventTime }) => eventTime.watermark),
      [0, 7, 11, 12, 26].map(at),
    );
    equal(
      progress.map(({ numInputRows }) => numInputRows),
      [3, 2, 2, 4, 0],
    );
    equal(
      progress.map(({ stateOperators: [one] }) => [one.numRowsTotal, one.numRowsDroppedByWatermark]),
      [
        [2, 0],
        [2, 0],
        [1, 0],
        [2, 2],
        [1, 0],
      ],
    );
    equal(
      progress.map(({ sources: [one] }) => one.lag),
      [3, 2, 1, 0, 0],
    );
  },

  async "update mode puts out what has changed, and complete mode keeps even late rows"(spark, [folder]) {
    const query = windowed(lateEvents(folder).events(spark));
    equal(await batchesOf(query, "update"), [
      [
        [0, "a", 2],
        [10, "b", 1],
      ],
      [
        [0, "a", 3],
        [10, "b", 2],
      ],
      [
        [0, "a", 4],
        [10, "b", 3],
      ],
      [[30, "c", 1]],
      [],
    ]);
    equal((await batchesOf(query.orderBy(F.desc("count")).limit(2), "complete")).at(-1), [
      [0, "a", 6],
      [10, "b", 3],
    ]);
  },

  async "every aggregate comes to the batch query's answer, over a restart and over many runs"(spark, [folder]) {
    const [inbox, next] = [new Inbox(folder), random(1)];
    const aggregates = `count(*); count(value); sum(value); sum(value * 1.25); avg(value); avg(value * 0.5); min(value); max(time);
      min(array(value, 1)); stddev(value); var_pop(value + 1e9); covar_samp(value, id); regr_r2(value, id); bit_xor(value);
      bool_and(value > 0); max_by(value, id); min_by(id, -id); sort_array(collect_list(value)); sort_array(collect_set(value));
      approx_count_distinct(value); median(value); count_if(value > 5); sum(value) FILTER (WHERE value > 8); skewness(id)`;
    const query = (events, ...keys) =>
      events
        .withColumn("id", F.col("time").cast("int"))
        .groupBy(...keys)
        .agg(...aggregates.split(";").map((sql) => F.expr(sql)));
    let id = 0;
    await withManyRuns(spark, async () => {
      for (const sizes of [
        [40, 3, 2],
        [30, 1, 2],
      ]) {
        for (const size of sizes)
          inbox.add(
            ...Array.from({ length: size }, () => [id++, next(12) ? `k${next(12)}` : null, next(4) ? next(10) : null]),
          );
        const batches = await batchesOf(query(inbox.events(spark), "key"), "complete", inbox.checkpoint);
        const whole = await query(spark.read.schema(EVENTS).json(inbox.folder), "key").collect();
        equal(rounded(batches.at(-1)), rounded(sorted(whole.map(Object.values))));
      }
    });
    const { state } = JSON.parse(readFileSync(`${inbox.checkpoint}/commits/5`, "utf8")).content;
    ok(state.operators[0].length > 1);
  },

  async "approx_count_distinct keeps a sample of its values, and stays within its error"(spark, [folder]) {
    const inbox = new Inbox(folder);
    for (const first of [0, 30_000]) inbox.add(...Array.from({ length: 50_000 }, (_, n) => [0, "a", first + n]));
    const query = inbox.events(spark).selectExpr("approx_count_distinct(value)");
    const counts = (await batchesOf(query, "complete", inbox.checkpoint)).map(([[count]]) => Number(count));
    ok(Math.abs(counts[0] / 50_000 - 1) < 0.1 && Math.abs(counts[1] / 80_000 - 1) < 0.1, String(counts));
    const files = readdirSync(inbox.checkpoint, { recursive: true }).map((name) =>
      statSync(`${inbox.checkpoint}/${name}`),
    );
    const bytes = files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0);
    ok(bytes < 80_000, `The checkpoint has ${bytes} bytes.`);
  },

  async "first and last go by the order of batches, and an aggregate without keys has a row from the start"(
    spark,
    [folder],
  ) {
    const inbox = new Inbox(folder);
    for (const event of [
      [1, "skipped", 0],
      [2, "a", null],
      [3, "a", 7],
      [4, "a", 8],
      [5, "a", null],
    ])
      inbox.add(event);
    const aggregates = ["count(*)", "first(value)", "first(value, true) AS f", "last(value)", "last(value, true) AS l"];
    const batches = await batchesOf(
      inbox
        .events(spark)
        .filter("key = 'a'")
        .selectExpr(...aggregates),
      "complete",
    );
    equal(batches.flat(), [
      [0, null, null, null, null],
      [1, null, null, null, null],
      [2, null, 7, 7, 7],
      [3, null, 7, 8, 8],
      [4, null, 7, null, 8],
    ]);
  },

  async "sliding windows agree with a model, in one task and across exchanges"(spark, [folder]) {
    const [inbox, next] = [new Inbox(folder), random(2)];
    const files = [60, 8, 5, 20, 3].map((size, at) =>
      Array.from({ length: size }, () => [20 + 4 * at + next(30) - 20 * next(2), `k${next(6)}`]),
    );
    for (const events of files) inbox.add(...events);
    const [counts, expected] = [new Map(), [] as unknown[]];
    let [gone, watermark] = [0, 0];
    for (const events of [...files, []]) {
      for (const [time, key] of events) {
        for (let start = time - (time % 4); start > time - 10; start -= 4)
          if (start + 10 > gone)
            counts.set(`${start} ${key}`, [start, key, (counts.get(`${start} ${key}`)?.[2] ?? 0) + 1]);
      }
      if (events.length > 0 || watermark > gone)
        expected.push(sorted([...counts.values()].filter(([start]) => start + 10 > gone && start + 10 <= watermark)));
      [gone, watermark] = [watermark, Math.max(watermark, ...events.map(([time]) => time - 5))];
    }
    ok(expected.flat().length > 20);
    await withManyRuns(spark, async () => {
      equal(await batchesOf(windowed(inbox.events(spark), "4 seconds")), expected);
      spark.conf.set("kindling.sql.forceExchanges", true);
      const forced = batchesOf(windowed(inbox.events(spark), "4 seconds"));
      equal(await forced.finally(() => spark.conf.unset("kindling.sql.forceExchanges")), expected);
    });
  },

  async "dropDuplicates remembers keys for ever, or until the watermark"(spark, [folder]) {
    const inbox = new Inbox(folder);
    inbox.add([1, "a", 1], [1, "a", 2], [2, null, 3], [20, "b", 4]);
    inbox.add([1, "a", 5], [3, null, 6]);
    inbox.add([1, "a", 7], [21, "a", 8], [22, "b", 9]);
    const [events, values] = [
      inbox.events(spark),
      async (frame) => (await batchesOf(frame.select("value"))).map((rows) => rows.flat()),
    ];
    const marked = events.withWatermark("time", "5 seconds");
    equal(await withManyRuns(spark, () => values(events.dropDuplicates("key"))), [[1, 3, 4], [], []]);
    equal(await values(marked.dropDuplicates("key", "time")), [[1, 3, 4], [6], [8, 9], []]);
    equal(await values(marked.dropDuplicatesWithinWatermark("key")), [[1, 3, 4], [], [8], []]);
    equal(await batchesOf(events.select("key").distinct()), [[["a"], ["b"], [null]], [], []]);
  },

  async "stateful operations follow each other, in SQL too"(spark, [folder]) {
    const inbox = new Inbox(folder);
    inbox.add([1, "a", 1], [1, "a", 1], [7, "a", 2], [12, "b", 4]);
    inbox.add([7, "a", 2], [45, "a", 8]);
    await inbox.events(spark).withWatermark("time", "10 seconds").dropDuplicates().createOrReplaceTempView("events");
    const query = await spark.sql(`
      WITH small AS (SELECT window, sum(value) AS total FROM events GROUP BY window(time, '5 seconds'))
      SELECT int(window.end) AS end, count(*) AS windows, sum(total) AS total FROM small GROUP BY window(window, '20 seconds')`);
    equal((await batchesOf(query)).flat(), [[20, 3, 7]]);
  },

  async "the watermark is the least of a union's, and a filter on other columns holds it back"(spark, [folder]) {
    const [one, other] = [new Inbox(folder), new Inbox(folder)];
    one.add([50, "a"], [90, "noise"]);
    other.add([70, "a"]);
    const [a, b] = [one, other].map((inbox) => inbox.events(spark).withWatermark("time", "1 second"));
    const { progress } = await batchesOf(a.union(b).filter("key = 'a'").groupBy("time").count());
    equal(progress.at(-1).eventTime.watermark, at(49));
  },

  async "large state is not rewritten by a small batch"(spark, [folder]) {
    const inbox = new Inbox(folder);
    const stream = spark.readStream.schema("id bigint").option("maxFilesPerTrigger", 1).parquet(inbox.folder);
    const stateAfter = async (from: number, to: number) => {
      await spark.range(from, to).write.parquet(inbox.folder, "append");
      const { progress } = await batchesOf(stream.distinct().filter("id % 100000 = 0"), "append", inbox.checkpoint);
      const commit = JSON.parse(readFileSync(`${inbox.checkpoint}/commits/${progress.at(-1).batchId}`, "utf8"));
      return [progress.at(-1).stateOperators[0].numRowsUpdated, commit.content.state.operators[0]];
    };
    const [, [large]] = await stateAfter(0, 300_000);
    const [added, runs] = await stateAfter(299_990, 300_005);
    equal([added, runs.length, runs[0], runs[1].rows], [5, 2, large, 15]);
  },
};

export default programOf(CASES, (spark) => spark);
