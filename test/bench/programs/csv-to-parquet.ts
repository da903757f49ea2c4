export default async function (spark, [schema, out, ...inputs]) {
  const seconds = [];
  for (const [number, input] of inputs.entries()) {
    const start = performance.now();
    await spark.read.csv(input, { schema, header: true }).write.partitionBy("region").parquet(`${out}/${number}`);
    seconds.push((performance.now() - start) / 1000);
  }
  return seconds;
}
