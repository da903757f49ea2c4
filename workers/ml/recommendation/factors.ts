/** One side's factors, as a model has them: slices of typed arrays, kept in storage for as long as it is in use. */
import { KindlingError } from "../../../shared/errors.ts";
import { portable } from "../../engine/closures/portable.ts";
import { Lease } from "../../engine/driver/lease.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { InputLost } from "../../engine/failures.ts";
import type { Block } from "../../engine/shuffle/output.ts";
import { readBlocks } from "../../engine/shuffle/read-blocks.ts";
import { type Call, callOf, onBehalfOf } from "../../rdd/common/arguments.ts";
import { Lineage } from "../../rdd/lineage.ts";
import { type Dataset, type PartitionTransform, transformPartitions } from "../../rdd/plans/dataset.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { activeSession } from "../../session/spark-session.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail } from "../../sql/common/errors.ts";

export interface Factors {
  readonly ids: Int32Array;
  /** Id after id. */
  readonly values: Float32Array;
}

export interface FactorRow {
  readonly id: number;
  readonly features: readonly number[];
}

export const SLICE_ROWS = 2048;
export const FACTOR_SCHEMA = "id int, features array<float>";
export const FACTORS_LOST = "FACTORS_LOST";

/** Factors have no lineage, so the engine is not asked to compute them again. */
export async function* readFactors<T>(task: Task, blocks: readonly Block[]): Batches<T> {
  try {
    yield* readBlocks<T>(task, blocks);
  } catch (error) {
    if (!(error instanceof InputLost)) throw error;
    throw new KindlingError(
      FACTORS_LOST,
      `Storage has lost some factors of an ALS model. Fit it again. ${error.message}`,
    );
  }
}

/** Copies them into a cache that outlives the stream's batch, if there is one. */
export async function kept(call: Call, dataset: Dataset<Factors>): Promise<RDD<Factors>> {
  const sc = activeSession().sparkContext;
  const rdd = Lease.during(undefined, () => sc.wrap(new Lineage(sc.driver, call, "kept", [], () => dataset)));
  await onBehalfOf(call, () => rdd.cache().count());
  return rdd;
}

const rowsOf = portable(
  "ml.als.rowsOf",
  (rank: number) =>
    ({ ids, values }: Factors) =>
      Array.from(ids, (id, place) => [id, values.subarray(place * rank, (place + 1) * rank)]),
);

export function frameOf(factors: RDD<Factors>, rank: number): DataFrame<FactorRow> {
  const rows = onBehalfOf(callOf("factors"), () => factors.flatMap(rowsOf(rank)));
  return activeSession().createDataFrame(
    rows as RDD<unknown>,
    FACTOR_SCHEMA,
  ) as DataFrame<unknown> as DataFrame<FactorRow>;
}

const slicing = portable(
  "ml.als.slicing",
  (rank: number): PartitionTransform<Factors> =>
    async function* ([input]) {
      const isWhole = ({ id, features }: FactorRow): boolean =>
        id !== null && features?.length === rank && features.every(Number.isFinite);
      for await (const rows of input as Batches<FactorRow>) {
        if (!rows.every(isWhole))
          fail("INVALID_MODEL", `The model is damaged. Some id does not have ${rank} finite factors.`);
        yield [
          {
            ids: Int32Array.from(rows, ({ id }) => id),
            values: Float32Array.from(rows.flatMap((row) => row.features)),
          },
        ];
      }
    },
);

/** The reverse of `frameOf`. */
export const slicesOf = (call: Call, frame: DataFrame<unknown>, rank: number): RDD<Factors> =>
  onBehalfOf(call, () => frame.rdd).derive(call, "narrow", (_, rows) => transformPartitions([rows], slicing(rank)));
