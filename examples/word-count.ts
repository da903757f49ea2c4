// kindling run examples/word-count.ts -- 'docs/*.md' 5
import type { SparkSession } from "kindling";

/** The ten most frequent words of at least `shortest` letters in the files at `path`. */
export default async function (spark: SparkSession, [path = "README.md", shortest = "1"]: string[]) {
  const least = Number(shortest);
  return spark.sparkContext
    .textFile(path)
    .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
    .filter((word) => word.length >= least)
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .takeOrdered(10, ([word, count]) => [-count, word]);
}
