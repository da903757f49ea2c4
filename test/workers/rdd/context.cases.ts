import { match, ok } from "node:assert/strict";
import { appendFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { StorageLevel, TaskContext } from "kindling";
import { programOf, refuses } from "../../support/cases.ts";
import { add, same, sameBag } from "./model.ts";

/** An RDD of 0 to 3, and how many of its elements have been computed. */
function counted(sc, path) {
  const rdd = sc.range(0, 4, 1, 4).map((x) => appendFileSync(path, ".") ?? x);
  return [rdd, () => (existsSync(path) ? readFileSync(path).length : 0)];
}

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
  async "a long lineage needs no deep stack"(sc) {
    let rdd = sc.range(3);
    for (let step = 0; step < 3000; step++) rdd = rdd.map((x) => x + 1);
    same(await rdd.collect(), [3000, 3001, 3002]);
    let unions = sc.range(1);
    for (let step = 0; step < 100; step++) unions = unions.union(sc.parallelize([step], 1));
    same(await unions.count(), 101);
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
