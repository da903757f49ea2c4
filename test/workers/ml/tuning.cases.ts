import { notDeepStrictEqual as differ, deepStrictEqual as equal, ok } from "node:assert/strict";
import {
  CrossValidator,
  CrossValidatorModel,
  DecisionTreeRegressor,
  Estimator,
  Evaluator,
  ParamGridBuilder,
  Pipeline,
  RegressionEvaluator,
  TrainValidationSplit,
  Transformer,
  Vectors,
} from "kindling/ml";
import { refuses } from "../../support/cases.ts";

const steps = (spark) =>
  spark.range(24).selectExpr("array(id % 2) AS features", "id % 2 * 4 AS label", "id DIV 12 AS fold");

/** The numbers that each candidate was fitted to and scored on. Two fits must be under way before either ends. */
async function partsOf(rows, seed) {
  const [trained, scored, both] = [[], [], Promise.withResolvers()];
  const numbersIn = async (frame) => (await frame.collect()).map(({ n }) => n);
  class Same extends Transformer {
    transformed = (frame) => frame;
  }
  class Watched extends Estimator {
    async train(frame) {
      if (trained.push(await numbersIn(frame)) === 2) both.resolve();
      await both.promise;
      return new Same();
    }
  }
  class Counted extends Evaluator {
    isLargerBetter = () => true;
    score = async (frame) => scored.push(await numbersIn(frame));
  }
  const parts = {
    estimator: new Watched(),
    evaluator: new Counted(),
    estimatorParamMaps: new ParamGridBuilder().build(),
  };
  await new CrossValidator({ ...parts, numFolds: 2, parallelism: 2, seed }).fit(rows);
  equal(trained.slice(0, 2).sort(), scored.sort());
  return scored;
}

export const TUNING = {
  async "folds are fitted at once, part equal rows, and do not depend on the partitions"(spark) {
    const rowsIn = (parts) => spark.range(0, 200, 1, parts).selectExpr("id % 5 AS n", "map('a', 1) AS `odd.name`");
    const folds = await partsOf(rowsIn(1), 1);
    equal([folds.flat().length, ...folds.map((fold) => new Set(fold).size)], [200, 5, 5]);
    equal(await partsOf(rowsIn(3).orderBy("n"), 1), folds);
    differ(await partsOf(rowsIn(1), 2), folds);
    equal((await partsOf(spark.range(40).toDF("n").randomSplit([1, 1], 1)[0], 1)).length, 2);
  },

  async "a pipeline is tuned over given folds, and its model is saved and sent to tasks"(spark, [folder]) {
    const tree = new DecisionTreeRegressor();
    const estimatorParamMaps = new ParamGridBuilder().baseOn([tree.maxBins, 4]).addGrid(tree.maxDepth, [0, 1]).build();
    const parts = {
      estimator: new Pipeline({ stages: [tree] }),
      evaluator: new RegressionEvaluator(),
      estimatorParamMaps,
    };
    const validator = new CrossValidator({ ...parts, numFolds: 2, foldCol: "fold", collectSubModels: true });
    await (await validator.fit(steps(spark))).save(`${folder}/tuned`);
    const model = await CrossValidatorModel.load(`${folder}/tuned`);
    equal(
      [model.avgMetrics, model.stdMetrics, model.subModels[1].map(({ stages }) => stages[0].depth)],
      [
        [2, 0],
        [0, 0],
        [0, 1],
      ],
    );
    equal(model.getEstimatorParamMaps()[1].get(model.getEstimator().getStages()[0].maxDepth), 1);
    equal(
      (await model.transform(steps(spark)).take(2)).map(({ prediction }) => prediction),
      [0, 4],
    );
    const points = spark.sparkContext.parallelize([Vectors.dense(1)], 1);
    equal(await points.map((point) => model.bestModel.stages[0].predict(point)).collect(), [4]);

    const fitWith = (param, value) => () => validator.fit(steps(spark), new Map([[param, value]]));
    await refuses(fitWith(validator.foldCol, "label"), "INVALID_ARGUMENT", /`label` has the fold 4/);
    await refuses(fitWith(validator.numFolds, 3), "EMPTY_ML_INPUT", /2 of the 3 parts/);
    await refuses(
      fitWith(validator.estimator, new DecisionTreeRegressor()),
      "INVALID_ARGUMENT",
      /cannot tune .*maxBins/,
    );
  },

  async "a validator whose candidates are whole lists of stages is saved, loaded and fitted"(spark, [folder]) {
    const [estimator, trees] = [
      new Pipeline({ stages: [] }),
      [1, 0].map((maxDepth) => [new DecisionTreeRegressor({ maxDepth })]),
    ];
    const estimatorParamMaps = new ParamGridBuilder().addGrid(estimator.stages, trees).build();
    await new TrainValidationSplit({ estimator, estimatorParamMaps, evaluator: new RegressionEvaluator() }).save(
      `${folder}/split`,
    );
    const { validationMetrics, bestModel, subModels } = await (await TrainValidationSplit.load(`${folder}/split`)).fit(
      steps(spark),
    );
    equal([validationMetrics[0], bestModel.stages[0].uid, subModels], [0, trees[0][0].uid, null]);
    ok(validationMetrics[1] > 1);
  },
};
