import { match, ok } from "node:assert/strict";
import { appendFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { StorageLevel, TaskContext } from "kindling";
import { logOf, programOf, refuses } from "../../support/cases.ts";
import { add, same, sameBag } from "./model.ts";

/** An RDD of 0 to 3, and how many of its elements have been computed. */
function counted(sc, path) {
  const rdd = sc.range(0, 4, 1, 4).map((x) => appendFileSync(path, ".") ?? x);
  return [rdd, () => (existsSync(path) ? readFileSync(path).length : 0)];
}

const upTo = (length) => Array.from({ length }, (_, index) => index);
const repeat = (times, start, step) => upTo(times).reduce(step, start);
const topLevelState = { calls: 0 };

export const cases = {
  async "a broadcast value is fetched once by each executor, as it was when it was made"(sc) {
    const value = { names: new Map([[1, "one"]]), shout: (text) => text.toUpperCase(), uses: [] };
    const shared = sc.broadcast(value);
    value.names.set(1, "changed");
    const rows = await sc
      .range(0, 12, 1, 12)
      .map(() => [process.pid, shared.value.uses.push(0), shared.value.shout(shared.value.names.get(1))])
      .collect();
    same(new Set(rows.map(([, , name]) => name)), new Set(["ONE"]));
    same(rows.filter(([, uses]) => uses === 1).length, new Set(rows.map(([pid]) => pid)).size);
    shared.destroy();
    await refuses(
      () =>
        sc
          .range(1)
          .map(() => shared.value)
          .collect(),
      "TASK_NOT_SERIALIZABLE",
      /destroyed/,
    );
  },
  async "accumulators add numbers, bigints and values of your own"(sc) {
    const [sum, big] = [sc.accumulator(100), sc.accumulator(0n)];
    const seen = sc.accumulator(new Set(), {
      zero: () => new Set(),
      addInPlace: (a, b) => a.union(b),
      addAccumulator: (all, x) => all.add(x),
    });
    await sc.range(0, 10, 1, 3).foreach((x) => [sum.add(x), big.add(2n ** 60n), seen.add(x % 3)]);
    sum.add(1);
    same([sum.value, big.value, seen.value], [146, 10n * 2n ** 60n, new Set([0, 1, 2])]);
    await refuses(
      () =>
        sc
          .range(1)
          .map(() => sum.value)
          .collect(),
      "VALUE_NOT_ACCESSIBLE",
      /only add/,
    );
    await refuses(() => sc.range(1).foreach(() => sum.add("1")), "INVALID_ARGUMENT", /cannot add '1'/);
  },
  async "an accumulator counts only the attempts that win"(sc) {
    const rows = sc.accumulator(0);
    const flaky = sc.range(0, 6, 1, 3).map((x) => {
      rows.add(1);
      if (x % 2 === 1 && TaskContext.get().attemptNumber() === 0)
        throw Object.assign(new Error("reset"), { syscall: "read" });
      return [x % 2, x];
    });
    const sums = flaky.reduceByKey(add);
    sameBag(await sums.collect(), [
      [0, 6],
      [1, 9],
    ]);
    same([await sums.count(), rows.value], [2, 6]);
  },
  async "a cache computes each partition once, and only when it is needed"(sc, [folder]) {
    const [rdd, computed] = counted(sc, `${folder}/cache`);
    const doubled = rdd.map((x) => 2 * x);
    same([rdd.getStorageLevel(), rdd.persist(StorageLevel.DISK_ONLY).getStorageLevel()], ["NONE", "DISK_ONLY"]);
    same([await rdd.first(), computed()], [0, 1]);
    same([await Promise.all([doubled.sum(), rdd.count(), rdd.zip(doubled).count()]), computed()], [[12, 4, 4], 4]);
    same([await rdd.unpersist().count(), computed(), rdd.getStorageLevel()], [4, 8, "NONE"]);
  },
  async "a finished shuffle serves later actions, and those that run at once"(sc, [folder]) {
    const [rdd, computed] = counted(sc, `${folder}/shuffle`);
    const groups = rdd.groupBy((x) => x % 2);
    same(await Promise.all([groups.count(), groups.keys().sum()]), [2, 1]);
    same([await groups.join(groups).count(), computed()], [2, 4]);
  },
  async "a checkpoint cuts the lineage and keeps the partitioner"(sc, [folder]) {
    const [rdd, computed] = counted(sc, `${folder}/checkpointed`);
    await refuses(() => rdd.checkpoint(), "CHECKPOINT_DIR_NOT_SET", /setCheckpointDir/);
    sc.setCheckpointDir(`${folder}/checkpoints`);
    const saved = rdd
      .keyBy((x) => x % 2)
      .partitionBy(2)
      .checkpoint();
    const values = saved.values();
    match(
      values.toDebugString(),
      /^RDD\[\d+\] values at .*\nRDD\[\d+\] partitionBy at .*\n\+- RDD\[\d+\] keyBy at .*\n {3}RDD\[\d+\] map/,
    );
    same(
      [saved.isCheckpointed(), await values.sum(), saved.isCheckpointed(), await values.max(), computed()],
      [false, 6, true, 3, 4],
    );
    match(values.toDebugString(), /^.*values.*\n.*partitionBy.*\[checkpointed\]$/);
    same([readdirSync(saved.getCheckpointFile()).length, (await saved.getPartitioner()).numPartitions], [2, 2]);
    same(await rdd.localCheckpoint().map(String).collect(), ["0", "1", "2", "3"]);
  },
  async "a long chain of narrow operations needs no deep stack"(sc) {
    const elementwise = repeat(20_000, sc.range(3), (rdd, i) =>
      i % 2 ? rdd.map((x) => x + 1) : rdd.filter((x) => x >= 0),
    );
    same(await elementwise.collect(), [10_000, 10_001, 10_002]);
    const byPartition = repeat(3000, sc.range(3), (rdd) => rdd.mapPartitions((xs) => xs.map((x) => x + 1)));
    same(await byPartition.collect(), [3000, 3001, 3002]);
    // The second batch is asked for through generators that have all begun.
    same(await repeat(3000, sc.range(0, 3000, 1, 1), (rdd) => rdd.sample(false, 1)).count(), 3000);
  },
  async "a long chain of unions keeps the order of its partitions"(sc) {
    const one = (x) => sc.parallelize([x], 1);
    const [empty, all] = [sc.emptyRDD(), upTo(2000)];
    same(await repeat(2000, empty, (rdd, i) => rdd.union(one(i))).collect(), all);
    same(
      await repeat(2000, empty, (rdd, i) => one(i).union(rdd).union(empty))
        .coalesce(3)
        .collect(),
      all.toReversed(),
    );
    same(
      await repeat(2000, empty, (rdd, i) => rdd.union(one(i)).coalesce(1))
        .glom()
        .collect(),
      [all],
    );
    const pairs = sc
      .range(2)
      .keyBy((x) => x)
      .partitionBy(2);
    const placed = repeat(500, pairs, (rdd, i) => rdd.union(pairs.mapValues(() => i + 2)));
    same([await placed.getNumPartitions(), await placed.lookup(1)], [2, upTo(501).map((i) => i + 1)]);
  },
  async "each branch of a chain of unions passes through the maps above it"(sc) {
    const step = (i) => (x) => (3 * x + i) % 1009;
    const rdd = repeat(200, sc.emptyRDD(), (rdd, i) => rdd.union(sc.parallelize([i], 1)).map(step(i)));
    same(
      await rdd.collect(),
      repeat(200, [], (rows, i) => [...rows, i].map(step(i))),
    );
  },
  async "in a large union, a task's functions share what they capture, and tasks do not"(sc) {
    const wide = sc.union(upTo(40).map(() => sc.parallelize([0], 1)));
    const [state, bytes] = [{ calls: 0 }, new Uint8Array(1)];
    const count = (rdd) => rdd.map(() => [++state.calls, ++bytes[0], topLevelState.calls++]);
    same(await count(count(wide)).collect(), Array(40).fill([2, 2, 1]));
    let assigned = 0;
    const selfCounting = function self() {
      self.calls = (self.calls ?? 0) + 1;
      return self.calls;
    };
    await logOf(async () => same(await wide.map(() => ++assigned).collect(), Array(40).fill(1)));
    same(await wide.map(selfCounting).collect(), Array(40).fill(1));
    const links = upTo(3001).map((value) => ({ value }));
    const linked = repeat(3000, sc.emptyRDD(), (rdd, i) => {
      const [from, to] = links.slice(i, i + 2);
      return sc
        .range(0, 1, 1, 1)
        .map(() => from.value + to.value)
        .union(rdd);
    });
    same(await linked.first(), 5999);
  },
  async "a diamond that is repeated is planned once, however many paths it has"(sc) {
    const doubled = repeat(30, sc.range(0, 4, 1, 2), (rdd) => rdd.union(rdd).coalesce(2));
    same([await doubled.take(5), doubled.toDebugString().split("\n").length], [[0, 1, 2, 3, 0], 91]);
    const zipped = repeat(30, sc.range(2), (rdd) => rdd.zip(rdd));
    same(await zipped.getNumPartitions(), sc.defaultParallelism);
    same(await sc.parallelize([7], 1).union(zipped).first(), 7);
    const sums = repeat(30, sc.range(2), (rdd) =>
      rdd
        .zip(rdd)
        .map(([a, b]) => a + b)
        .cache(),
    );
    same(await sums.collect(), [0, 2 ** 30]);
    const wide = repeat(30, sc.range(0, 1, 1, 1), (rdd) => rdd.union(rdd));
    same(await wide.getNumPartitions(), 2 ** 30);
    await refuses(() => wide.count(), "TOO_MANY_PARTITIONS", /^count at .* has 1073741824 partitions/);
    await refuses(() => wide.coalesce(1).count(), "TOO_MANY_PARTITIONS", /^coalesce at .* reads 1073741824 partitions/);
  },
  async "a task that reads one partition twice gets its rows twice"(sc) {
    const rows = sc.parallelize([{ n: 1 }], 1);
    const changed = rows.map((row) => ++row.n);
    same(await changed.zip(rows).collect(), [[2, { n: 1 }]]);
    same(await changed.union(changed).coalesce(1).collect(), [2, 2]);
  },
  async "a chain of shuffles and caches runs each of them"(sc) {
    const rdd = repeat(50, sc.range(3), (rdd) =>
      rdd
        .map((x) => x + 1)
        .cache()
        .repartition(1),
    );
    same(await rdd.sum(), 153);
  },
  async "the picture of a deep lineage stops indenting"(sc) {
    const lines = repeat(2000, sc.range(1), (rdd) => rdd.repartition(1))
      .toDebugString()
      .split("\n");
    match(lines[40], /^ {117}\+- RDD\[\d+\] repartition/);
    match(lines[2000], /^ {117}\+- \(level 2000\) RDD\[\d+\] range/);
  },
  async "a chain past the limit is refused, unless a checkpoint has cut it"(sc) {
    const start = sc.range(3).map((x) => [x, x]);
    const longest = repeat(49_999, start, (rdd) => rdd.keys());
    await refuses(() => longest.keys(), "LINEAGE_TOO_LONG", /^keys at .* more than 50000 operations.*checkpoint/);
    await start.localCheckpoint().count();
    const longer = longest.keys();
    await refuses(() => longer.keys(), "LINEAGE_TOO_LONG", /^keys at/);
    await refuses(() => sc.union(Array(50_001).fill(start)), "LINEAGE_TOO_LONG", /^union at .* takes 50001 RDDs/);
  },
  async "the number of partitions follows Spark's rules"(sc) {
    const [three, five] = [3, 5].map((n) => sc.range(0, 10, 1, n).keyBy(String));
    const rdds = [
      three.groupByKey(),
      three.join(five),
      three.partitionBy(2).join(five),
      three.subtractByKey(five),
      three.union(five),
      three.partitionBy(4).union(five.partitionBy(4)),
      three.cartesian(five),
      sc.range(9),
    ];
    same(await Promise.all(rdds.map((rdd) => rdd.getNumPartitions())), [3, 5, 2, 3, 8, 4, 15, sc.defaultParallelism]);
  },
  async "a task knows itself, and its listeners run even if it fails"(sc, [folder]) {
    const look = () => [
      TaskContext.get().partitionId(),
      TaskContext.get().numPartitions(),
      TaskContext.get().attemptNumber(),
    ];
    same(
      [await sc.range(0, 2, 1, 2).map(look).collect(), TaskContext.get()],
      [
        [
          [0, 2, 0],
          [1, 2, 0],
        ],
        null,
      ],
    );
    const failing = sc.range(0, 1, 1, 1).map(() => {
      TaskContext.get().addTaskCompletionListener(async () => appendFileSync(`${folder}/closed`, ""));
      throw new Error("no");
    });
    await refuses(() => failing.count(), "TASK_FAILED", /Error: no/);
    ok(existsSync(`${folder}/closed`));
  },
  async "an executor keeps a resource across tasks and jobs"(sc) {
    const pool = sc.executorLocal(async () => ({ id: Math.random(), cannotTravel: new WeakMap() }));
    const uses = sc.range(0, 10, 1, 10).mapPartitions(async () => [[process.pid, (await pool()).id]]);
    const rows = [...(await uses.collect()), ...(await uses.collect())];
    same(new Set(rows.map(([, id]) => id)).size, new Set(rows.map(([pid]) => pid)).size);
  },
  async "an RDD of your own"(sc) {
    const width = 2;
    const own = sc.defineRDD({
      partitions: async () => [{ from: 0 }, { from: 10 }],
      async *compute({ from }, context) {
        for (let n = 0; n < width; n++) yield [context.partitionId(), from + n];
      },
    });
    same(await own.glom().collect(), [
      [
        [0, 0],
        [0, 1],
      ],
      [
        [1, 10],
        [1, 11],
      ],
    ]);
    class Letters {
      partitions = [0, 1];
      text = "ab";
      compute(index) {
        return [this.text[index]];
      }
    }
    same(await sc.defineRDD(new Letters()).collect(), ["a", "b"]);
  },
};

export default programOf(cases);
