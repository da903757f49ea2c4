import type { DataFrame } from "../sql/api/data-frame.ts";
import { type Accessors, define } from "./core/define.ts";
import type { Loading } from "./core/loading.ts";
import { listOf, type ParamMap, type ParamSpec } from "./core/param.ts";
import type { Saving } from "./core/saving.ts";
import { Estimator, Model, Transformer } from "./core/stages.ts";

export type PipelineStage = Estimator | Transformer;

export interface PipelineParams {
  stages?: readonly PipelineStage[] | undefined;
}

const STAGE: ParamSpec<PipelineStage> = {
  doc: "Its stages, in order",
  expected: "an estimator or a transformer",
  parse: (given) => (given instanceof Estimator || given instanceof Transformer ? given : undefined),
  toJson: ({ uid }) => uid,
};

const folderOf = (uid: string, place: number, count: number): string =>
  `stages/${String(place).padStart(String(count).length, "0")}_${uid}`;

async function storeStages(stages: readonly PipelineStage[], saving: Saving): Promise<void> {
  Object.assign(saving.metadata, { paramMap: { stageUids: stages.map(({ uid }) => uid) }, defaultParamMap: {} });
  await Promise.all(stages.map((stage, place) => saving.stage(folderOf(stage.uid, place, stages.length), stage)));
}

function restoreStages<Stage>(loading: Loading): Promise<Stage[]> {
  const { paramMap } = loading.metadata;
  const uids = paramMap.stageUids as string[];
  // PySpark adds the language of a pipeline whose stages are Python's.
  for (const name of ["stageUids", "language"]) Reflect.deleteProperty(paramMap, name);
  return Promise.all(uids.map((uid, place) => loading.stage(folderOf(uid, place, uids.length)) as Promise<Stage>));
}

/**
 * Stages that are fitted in turn, each on what those before it have made.
 *
 * @example
 * const model = await new Pipeline({ stages: [assembler, scaler, new LogisticRegression()] }).fit(training);
 */
export class Pipeline extends Estimator<PipelineParams, PipelineModel> {
  /** Its stages are copied too, so `extra` may hold their parameters. */
  override copy(extra?: ParamMap): this {
    const copy = super.copy(extra);
    return copy.isSet("stages") ? copy.setStages(copy.getStages().map((stage) => stage.copy(extra))) : copy;
  }

  protected async train(dataset: DataFrame): Promise<PipelineModel> {
    const stages = this.getStages();
    const fitted: Transformer[] = [];
    const last = stages.findLastIndex((stage) => stage instanceof Estimator);
    let rows = dataset;
    for (const [place, stage] of stages.entries()) {
      const transformer = stage instanceof Estimator ? await stage.fit(rows) : stage;
      fitted.push(transformer);
      if (place < last) rows = transformer.transform(rows);
    }
    return new PipelineModel(fitted);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeStages(this.getStages(), saving);
  }
}
export interface Pipeline extends Accessors<PipelineParams> {}

export class PipelineModel extends Model<object, readonly Transformer[]> {
  get stages(): Transformer[] {
    return [...this.data];
  }

  override copy(extra?: ParamMap): this {
    return new PipelineModel(this.data.map((stage) => stage.copy(extra))).adopt(this.uid, []) as this;
  }

  protected transformed(dataset: DataFrame): DataFrame {
    return this.data.reduce((rows, stage) => stage.transform(rows), dataset);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeStages(this.data, saving);
  }
}

define(Pipeline, {
  name: "Pipeline",
  sparkPackage: "",
  specs: { stages: listOf(STAGE) },
  restore: async (loading) => ({ stages: await restoreStages<PipelineStage>(loading) }),
});
define(PipelineModel, { name: "PipelineModel", sparkPackage: "", specs: {}, restore: restoreStages<Transformer> });
