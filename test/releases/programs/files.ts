export default async function ({ sparkContext: sc }) {
  const values = [1.5, "é", 2n ** 70n, new Date(0), new Map([["a", [1, null]]]), { bytes: Buffer.of(0, 255) }];
  await sc.parallelize(values, 1).saveAsObjectFile("s3://data/objects");
  // So many tasks, and so long a result, get files of their own beside the app's status and its record.
  console.log("sum", await sc.range(0, 1001, 1, 1001).sum());
  return "kindling".repeat(2100);
}
