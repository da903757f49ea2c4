import { array_to_vector, KMeans } from "kindling/ml";
import { programOf } from "./tools.ts";

const featureAt = (at) => `randn(${10 * at}) + pmod(hash(blob, ${at}), 1000) / 400`;

export default programOf({
  /** 200 Gaussian blobs in 50 dimensions. */
  rows: (spark, scale) =>
    spark
      .range(0, Math.round(1e6 * scale), 1, 4)
      .selectExpr("int(200 * rand(1000)) AS blob")
      .selectExpr(`array(${Array.from({ length: 50 }, (_, at) => featureAt(at))}) AS values`),
  prepare: (data) => data.select(array_to_vector("values").alias("features")),
  fit: (data) => new KMeans({ k: 32 }).fit(data),
  quality: (model) => model.summary.trainingCost,
});
