import { deepStrictEqual as equal } from "node:assert/strict";
import * as ML from "kindling/ml";
import { programOf } from "../../support/cases.ts";
import { batchesOf, sorted } from "../streaming/tools.ts";

const from = (inputCol: string, outputCol: string) => ({ inputCol, outputCol });
const into = (name: string) => ({ predictionCol: name, rawPredictionCol: `${name}Raw`, probabilityCol: `${name}Odds` });

export const CASES = {
  async "every stage gives a stream what it gives a table"(spark, [folder]) {
    await spark
      .range(0, 60, 1, 2)
      .selectExpr(
        "int(id % 7) AS user",
        "int(id % 5) AS item",
        "double(id % 2) AS label",
        "id / 3 AS x",
        "'The w' || id % 4 AS text",
      )
      .write.parquet(`${folder}/rows`);
    const table = spark.read.parquet(`${folder}/rows`);
    const stages = [
      new ML.Tokenizer(from("text", "words")),
      new ML.RegexTokenizer(from("text", "tokens")),
      new ML.StopWordsRemover(from("words", "rare")),
      new ML.HashingTF({ ...from("tokens", "hashed"), numFeatures: 8 }),
      new ML.CountVectorizer(from("rare", "counts")),
      new ML.IDF(from("counts", "weighted")),
      new ML.StringIndexer(from("text", "index")),
      new ML.OneHotEncoder(from("index", "hot")),
      new ML.Bucketizer({ ...from("x", "bucket"), splits: [0, 5, 30] }),
      new ML.VectorAssembler({ inputCols: ["x", "bucket", "hot", "weighted"], outputCol: "raw" }),
      new ML.StandardScaler(from("raw", "scaled")),
      new ML.MinMaxScaler(from("scaled", "features")),
      new ML.Normalizer(from("features", "unit")),
      new ML.PCA({ ...from("features", "components"), k: 2 }),
      new ML.LinearRegression({ predictionCol: "linear", regParam: 0.1 }),
      new ML.LogisticRegression({ ...into("logistic"), maxIter: 2 }),
      new ML.LinearSVC({ predictionCol: "svc", rawPredictionCol: "svcRaw", maxIter: 2 }),
      new ML.NaiveBayes(into("bayes")),
      new ML.DecisionTreeClassifier({ ...into("tree"), maxDepth: 2 }),
      new ML.RandomForestRegressor({ predictionCol: "forest", numTrees: 2, maxDepth: 2 }),
      new ML.KMeans({ predictionCol: "cluster", maxIter: 2 }),
      new ML.ALS({ ratingCol: "x", predictionCol: "rating", rank: 2, maxIter: 1, numUserBlocks: 1, numItemBlocks: 1 }),
    ];
    const model = await new ML.Pipeline({ stages }).fit(table);
    const stream = spark.readStream
      .schema(await table.schema())
      .option("maxFilesPerTrigger", 1)
      .parquet(`${folder}/rows`);
    const [batches, whole] = [await batchesOf(model.transform(stream)), await model.transform(table).collect()];
    equal([batches.length, whole.length], [2, 60]);
    equal(sorted(batches.flat()), sorted(whole.map(Object.values)));
  },
};

export default programOf(CASES, (spark) => spark);
