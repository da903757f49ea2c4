// The same four programs are in Bench.java and rdd-cases.py.
const add = (a, b) => a + b;

const cases = {
  wordcount: (sc, data) =>
    sc
      .textFile(`${data}/text.txt`)
      .flatMap((line) => line.split(" "))
      .map((word) => [word, 1])
      .reduceByKey(add)
      .values()
      .aggregate(
        [0, 0, 0],
        ([words, total, most], count) => [words + 1, total + count, Math.max(most, count)],
        (a, b) => [a[0] + b[0], a[1] + b[1], Math.max(a[2], b[2])],
      ),

  async sort(sc, data, out) {
    const records = sc.textFile(`${data}/records.txt`).map((line) => [line.slice(0, 10), line.slice(10)]);
    await records
      .sortByKey()
      .map(([key, rest]) => key + rest)
      .saveAsTextFile(out);
  },

  async join(sc, data) {
    const fieldsOf = (name) => sc.textFile(`${data}/${name}`).map((line) => line.split(","));
    const orders = fieldsOf("orders.txt").map(([customer, amount]) => [Number(customer), Number(amount)]);
    const customers = fieldsOf("customers.txt").map(([customer, region]) => [Number(customer), region]);
    const totals = orders.join(customers).map(([, [amount, region]]) => [region, amount]);
    return (await totals.reduceByKey(add).collect()).sort(([a], [b]) => (a < b ? -1 : 1));
  },

  async pagerank(sc, data) {
    const edges = sc.textFile(`${data}/edges.txt`).map((line) => line.split(" ").map(Number));
    const links = edges.groupByKey().cache();
    let ranks = links.mapValues(() => 1);
    for (let round = 0; round < 10; round++) {
      const shares = links
        .join(ranks)
        .flatMap(([, [targets, rank]]) => targets.map((to) => [to, rank / targets.length]));
      ranks = shares.reduceByKey(add).mapValues((sum) => 0.15 + 0.85 * sum);
    }
    const best = await ranks.values().top(10);
    links.unpersist();
    return best;
  },
};

export default async function (spark, [name, out, ...folders]) {
  const runs = [];
  for (const [run, data] of folders.entries()) {
    const start = performance.now();
    const answer = await cases[name](spark.sparkContext, data, `${out}/${run}`);
    runs.push({ answer, seconds: (performance.now() - start) / 1000 });
  }
  return runs;
}
