import { programOf, refuses } from "../../support/cases.ts";
import { add, same } from "./model.ts";

/** The message must name the line on which the action is written, and match. */
function refusal(code, pattern, action) {
  return async (sc) => {
    await refuses(() => action(sc, sc.parallelize([1, 2, 3], 2)), code, pattern);
    await refuses(() => action(sc, sc.parallelize([1, 2, 3], 2)), code, /misuse\.cases\.ts:\d{2,}/);
  };
}

export const cases = {
  "reduceByKey on numbers": refusal(
    "NOT_A_PAIR",
    /^reduceByKey at .* needs \[key, value\] pairs, but got \d\.$/,
    (_, rdd) => rdd.reduceByKey(add).collect(),
  ),
  "join on triples": refusal("NOT_A_PAIR", /^join at .*got \[ \d, \d, \d \]/, (_, rdd) =>
    rdd
      .keyBy(String)
      .join(rdd.map((x) => [x, x, x]))
      .count(),
  ),
  "keys of two-letter strings": refusal("NOT_A_PAIR", /^keys at .*'ab'/, (_, rdd) =>
    rdd
      .map(() => "ab")
      .keys()
      .count(),
  ),
  "collectAsMap on numbers": refusal("NOT_A_PAIR", /^collectAsMap at/, (_, rdd) => rdd.collectAsMap()),
  "an RDD inside a task": refusal(
    "RDD_TRANSFORMATION_ONLY_VALID_ON_DRIVER",
    /uses "rdd".*it is an RDD.*join/,
    (_, rdd) => rdd.map(() => rdd.count()).collect(),
  ),
  "the context inside a task": refusal("CONTEXT_ONLY_VALID_ON_DRIVER", /uses "sc"/, (sc, rdd) =>
    rdd.map((x) => sc.range(x)).collect(),
  ),
  "a partitioner out of range": refusal("INVALID_PARTITION", /from 0 to 1, but got [23] for the key [23]/, (_, rdd) =>
    rdd
      .keyBy((x) => x)
      .partitionBy({ numPartitions: 2, getPartition: (k) => k })
      .count(),
  ),
  "reduce on nothing": refusal("EMPTY_COLLECTION", /^reduce at .*empty/, (_, rdd) =>
    rdd.filter(() => false).reduce(add),
  ),
  "first on nothing": refusal("EMPTY_COLLECTION", /^first at/, (sc) => sc.emptyRDD().first()),
  "max on nothing": refusal("EMPTY_COLLECTION", /^max at/, (sc) => sc.range(0).max()),
  "an async map": refusal("INVALID_ARGUMENT", /mapPartitions/, (_, rdd) => rdd.map(async (x) => x)),
  "a filter that returns a promise": refusal("INVALID_ARGUMENT", /^filter at .*promise/, (_, rdd) =>
    rdd.filter(() => Promise.resolve(false)).count(),
  ),
  "a flatMap that returns a number": refusal("INVALID_ARGUMENT", /^flatMap at .*iterable, but got \d/, (_, rdd) =>
    rdd.flatMap((x) => x).count(),
  ),
  "a mapPartitions that returns nothing": refusal("INVALID_ARGUMENT", /iterable, but got undefined/, (_, rdd) =>
    rdd.mapPartitions(() => {}).count(),
  ),
  "a sum of strings": refusal("INVALID_ARGUMENT", /^sum at .*numbers.*'\d'/, (_, rdd) => rdd.map(String).sum()),
  "a sort of mixed types": refusal("NOT_COMPARABLE", /cannot order/, (_, rdd) =>
    rdd.sortBy((x) => (x > 1 ? x : "a")).collect(),
  ),
  "a comparator that returns a boolean": refusal("INVALID_ARGUMENT", /comparator to return a number/, (_, rdd) =>
    rdd.sortBy(String, { comparator: (a, b) => a > b }).collect(),
  ),
  "a zip of uneven partitions": refusal("INVALID_ARGUMENT", /as many elements/, (_, rdd) =>
    rdd.zip(rdd.filter((x) => x < 3)).count(),
  ),
  "a zip of different partition counts": refusal("INVALID_ARGUMENT", /have 2 and 1/, (_, rdd) =>
    rdd.zip(rdd.coalesce(1)).count(),
  ),
  "no partitions": refusal("INVALID_ARGUMENT", /numPartitions to be a whole number of at least 1/, (_, rdd) =>
    rdd.repartition(0),
  ),
  "too many partitions": refusal("INVALID_ARGUMENT", /at most 1000000/, (sc) => sc.range(0, 1, 1, 1e9)),
  "a misspelt option": refusal("INVALID_ARGUMENT", /Did you mean "ascending"/, (_, rdd) =>
    rdd.sortBy(String, { acending: false }),
  ),
  "a union with an array": refusal("INVALID_ARGUMENT", /needs an RDD, but got \[ 1 \]/, (_, rdd) => rdd.union([1])),
  "a command that fails": refusal("PIPE_FAILED", /code 3/, (_, rdd) => rdd.pipe(["sh", "-c", "exit 3"]).count()),
  "a command that does not exist": refusal("PIPE_FAILED", /cannot run "no-such-command"/, (_, rdd) =>
    rdd.pipe("no-such-command").count(),
  ),
  "an exception that feeds a command": refusal("TASK_FAILED", /TypeError/, (_, rdd) =>
    rdd
      .map((x) => x.no.such)
      .pipe("cat")
      .count(),
  ),
  async "a command may stop reading early, or be allowed to fail"(sc) {
    same(await sc.range(0, 500_000, 1, 1).pipe("head -n 1").collect(), ["0"]);
    same(await sc.range(3).pipe("grep x", { checkCode: false }).count(), 0);
  },
};

export default programOf(cases);
