/**
 * The program of one case. `rows(spark, scale)` is its data as a DataFrame, `fit(data)` gives a model, and
 * `quality(model, data)` a number. `prepare(data)`, if there is one, gives what is cached and fitted.
 */
export const programOf =
  (own) =>
  async (spark, [step, ...args]) => {
    const [runs, cached] = [[], new Map()];
    if (step === "write") await own.rows(spark, Number(args[1])).write.parquet(args[0], { mode: "overwrite" });
    for (const folder of step === "fit" ? args : []) {
      const rows = spark.read.parquet(folder);
      const data = cached.get(folder) ?? (own.prepare?.(rows) ?? rows).cache();
      if (!cached.has(folder)) await data.count();
      cached.set(folder, data);
      const start = performance.now();
      const model = await own.fit(data);
      const seconds = (performance.now() - start) / 1000;
      runs.push({ seconds, quality: runs.length === 1 ? await own.quality(model, data) : null });
    }
    return runs;
  };
