import { array_to_vector } from "kindling/ml";

/**
 * The program of one family. `before` runs ahead of Spark, and may save models for it in `folder`; `after` follows it.
 * `data(name)` gives a data set's training rows and its held-out ones, with `id`, `label`, `values` and `features`.
 */
export const programOf =
  (steps) =>
  (spark, [step, root, family]) => {
    const data = (name: string) => {
      const rows = spark.read
        .schema("id int, label double, values array<double>, held boolean")
        .json(`${root}/${name}.json`);
      return ["NOT held", "held"].map((test) => rows.withColumn("features", array_to_vector("values")).filter(test));
    };
    return steps[step]?.(spark, data, `${root}/${family}`) ?? {};
  };
