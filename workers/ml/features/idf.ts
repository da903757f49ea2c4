import { portable } from "../../engine/closures/portable.ts";
import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Accessors, define } from "../core/define.ts";
import { type Specs, whole } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, Model } from "../core/stages.ts";
import { Instances, type Kernel } from "../instances/instances.ts";
import { ONE_COLUMN, type OneColumn } from "./column-params.ts";
import { withRescaled } from "./rescaling.ts";

export interface IDFParams extends OneColumn {
  minDocFreq: number;
}

interface Frequencies {
  readonly idf: Vector;
  readonly docFreq: readonly number[];
  readonly numDocs: number;
}

const SCHEMA = "idf vector, docFreq array<bigint>, numDocs bigint";
const specs: Specs<IDFParams> = {
  ...ONE_COLUMN,
  minDocFreq: whole("A term that fewer documents have gets the weight 0", "[0, 2147483647]", 0),
};

const countingDocuments = portable(
  "ml.countingDocuments",
  (width: number): Kernel<Float64Array> =>
    (blocks) => {
      const counts = new Float64Array(width);
      for (const { values, sparse } of blocks())
        for (let at = 0; at < values.length; at++)
          if ((values[at] as number) > 0) (counts[sparse ? (sparse.indices[at] as number) : at % width] as number)++;
      return counts;
    },
);

/**
 * Weighs each term's count by `log((documents + 1) / (documents that have it + 1))`.
 *
 * @example
 * const weigher = await new IDF({ inputCol: "counts", outputCol: "features" }).fit(counted);
 */
export class IDF extends Estimator<IDFParams, IDFModel> {
  protected train(dataset: DataFrame, call: Call): Promise<IDFModel> {
    return Instances.use(dataset, { featuresCol: this.getInputCol() }, call, async (instances) => {
      const { count: numDocs, width } = instances;
      const least = this.getMinDocFreq();
      const counts = await instances.sum("count documents", countingDocuments(width));
      return new IDFModel({
        idf: new DenseVector(counts.map((count) => (count >= least ? Math.log((numDocs + 1) / (count + 1)) : 0))),
        docFreq: Array.from(counts, (count) => (count >= least ? count : 0)),
        numDocs,
      });
    });
  }
}
export interface IDF extends Accessors<IDFParams> {}

export class IDFModel extends Model<IDFParams, Frequencies> {
  get idf(): Vector {
    return this.data.idf;
  }

  get docFreq(): number[] {
    return [...this.data.docFreq];
  }

  get numDocs(): number {
    return this.data.numDocs;
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const how = { column: this.getInputCol(), scale: this.idf.toDense().values, shift: null, offset: null };
    return withRescaled(dataset, this.getOutputCol(), how);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [this.data]);
  }
}
export interface IDFModel extends Accessors<IDFParams> {}

define(IDF, { name: "IDF", sparkPackage: "feature", specs });
define(IDFModel, {
  name: "IDFModel",
  sparkPackage: "feature",
  specs,
  async restore(loading) {
    const [found] = await loading.rows<Frequencies>("data", SCHEMA);
    return found && found.idf.size === found.docFreq.length ? found : loading.damaged("Its data has no frequencies.");
  },
});
