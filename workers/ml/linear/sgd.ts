/** Gradient descent on an RDD of labeled points: in one task if they are few, and else in a job for each step. */
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { type Call, check, misuse, onBehalfOf } from "../../rdd/arguments.ts";
import { runOnPartitions } from "../../rdd/plans/dataset.ts";
import { coalesced } from "../../rdd/plans/reshape.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { checkFeatures, notFinite, wrongLength } from "../../sql/ml-input.ts";
import { SparseVector, Vector } from "../../sql/types/vectors.ts";
import {
  BLOCK_VALUES,
  type Block,
  bodyBytes,
  decodeBlock,
  encodeBlock,
  HEAD_BYTES,
  MOST_BLOCK_ROWS,
} from "../instances/block.ts";
import { classCountOf, Instances } from "../instances/instances.ts";
import { packFeatures, type RowFeatures } from "../instances/pack.ts";
import type { Blocks } from "../instances/read-blocks.ts";
import type { LabelRange } from "../instances/write-blocks.ts";
import { type Descent, descend } from "../optimize/gradient-descent.ts";
import type { LabeledPoint } from "./labeled-point.ts";
import { LOSS, type Margins, type Sample, sumLosses, summingLosses, WEIGHT } from "./losses.ts";

export interface Sgd extends Descent {
  readonly loss: "squared" | "logistic" | "hinge";
  readonly miniBatchFraction: number;
  readonly intercept: boolean;
  /** Zeros, if there are none. */
  readonly initialWeights: Float64Array | undefined;
}

/** Some rows, wherever they are. */
interface Data {
  readonly width: number;
  readonly labels: LabelRange;
  sum(model: Margins, sample?: Sample): Float64Array | Promise<Float64Array>;
}

/** One task makes a pass over this many values in less time than a job takes to start. */
const MOST_LOCAL_VALUES = 2 ** 21;
const COLUMNS = { labelCol: "label", featuresCol: "features" };

async function train(call: Call, { width, labels, sum }: Data, sgd: Sgd): Promise<Margins> {
  const { loss, intercept, initialWeights = new Float64Array(width), miniBatchFraction: fraction } = sgd;
  if (initialWeights.length !== width) wrongLength(COLUMNS.featuresCol, width, initialWeights.length);
  if (loss !== "squared") classCountOf(labels, COLUMNS.labelCol, 2);
  // As in Spark, the intercept is the weight of one more feature: it starts at 1, and is penalized.
  const start = Float64Array.from([...initialWeights, Number(intercept)]);
  const modelOf = (x: Float64Array): Margins => ({ coefficients: x.slice(0, width), intercepts: x.slice(width) });
  const meanOf = async (x: Float64Array, seed: number): Promise<Float64Array | undefined> => {
    const sums = await sum(modelOf(x), { fraction, seed });
    const rows = sums.at(WEIGHT) as number;
    return rows > 0 ? sums.slice(0, width + 1).map((one, at) => (at < width || intercept ? one / rows : 0)) : undefined;
  };
  const end = await descend(meanOf, start, sgd);

  // Steps that are too long may take many iterations to overflow. Long before, the loss is beyond what the labels explain.
  const lossAt = async (x: Float64Array): Promise<number> => {
    const sums = await sum(modelOf(x));
    return (sums.at(LOSS) as number) / (sums.at(WEIGHT) as number);
  };
  const plausible = loss === "squared" ? 100 * Math.max(1, labels.least ** 2, labels.most ** 2) : 1e9;
  const last = end.every(Number.isFinite) ? await lossAt(end) : Infinity;
  if (last <= plausible || (last < Infinity && last <= (await lossAt(start)))) return modelOf(end);
  const what = `diverged: its loss grew to ${last.toPrecision(3)} with the step size ${sgd.stepSize}. Make the step size smaller, or scale \`features\` with StandardScaler.`;
  throw misuse(call, what, "TRAINING_DIVERGED");
}

function checked(call: Call, point: LabeledPoint): LabeledPoint {
  check(
    call,
    typeof point?.label === "number" && point.features instanceof Vector,
    "each row to be a LabeledPoint",
    point,
  );
  return Number.isFinite(point.label) ? point : notFinite(COLUMNS.labelCol, point.label);
}

function* blocksOf(points: readonly LabeledPoint[], width: number): Generator<Block> {
  for (let from = 0, to = 0; from < points.length; from = to) {
    for (let stored = 0; to < Math.min(points.length, from + MOST_BLOCK_ROWS) && stored < BLOCK_VALUES; )
      stored += checkFeatures((points[to++] as LabeledPoint).features, COLUMNS.featuresCol, width).values.length;
    const some = points.slice(from, to);
    const rows = some.map(
      ({ features: one }): RowFeatures => [one.values, one instanceof SparseVector ? one.indices : undefined],
    );
    const labels = Float64Array.from(some, ({ label }) => label);
    yield { rows: some.length, width, labels, weights: undefined, ...packFeatures(rows, width, COLUMNS.featuresCol) };
  }
}

function inMemory(points: readonly LabeledPoint[], { loss, initialWeights }: Sgd): Data {
  const width = initialWeights?.length ?? (points[0] as LabeledPoint).features.size;
  const stored = Array.from(blocksOf(points, width), encodeBlock);
  const blocks: Blocks = function* (room = (bytes) => new Uint8Array(bytes)) {
    let firstRow = 0;
    for (const bytes of stored) {
      const head = new Int32Array(bytes.buffer, bytes.byteOffset, HEAD_BYTES / 4);
      const body = room(bodyBytes(head));
      bytes.copy(body, 0, HEAD_BYTES);
      const block = decodeBlock(head, body);
      yield { ...block, firstRow };
      firstRow += block.rows;
    }
  };
  const labels = {
    least: points.reduce((least, { label }) => Math.min(least, label), Infinity),
    most: points.reduce((most, { label }) => Math.max(most, label), -Infinity),
    areWhole: points.every(({ label }) => Number.isInteger(label)),
  };
  return { width, labels, sum: (model, sample) => sumLosses(blocks, { kind: loss }, model, sample) };
}

const trainingAlone = portable("ml.trainingAlone", (call: Call, sgd: Sgd) => async (batches: Batches<LabeledPoint>) => {
  const points: LabeledPoint[] = [];
  let values = 0;
  for await (const batch of batches) {
    // A row's loss costs as much as some dozens of values.
    for (const point of batch) values += 32 + checked(call, point).features.values.length;
    if (values > MOST_LOCAL_VALUES) return "too many";
    for (const point of batch) points.push(point);
  }
  return points.length > 0 ? train(call, inMemory(points, sgd), sgd) : undefined;
});

const asRow = portable("ml.pointAsRow", (call: Call) => (point: LabeledPoint) => [
  checked(call, point).label,
  point.features,
]);

/** None if there are no points. */
export async function trainBySgd(call: Call, points: RDD<LabeledPoint>, sgd: Sgd): Promise<Margins | undefined> {
  const [found] = await points.act(call, (planning, dataset) =>
    runOnPartitions(planning, coalesced(call, dataset, 1), trainingAlone(call, sgd)),
  );
  if (found !== "too many") return found;
  const rows = onBehalfOf(call, () => points.map(asRow(call)).toDF("label double, features vector"));
  return Instances.use(rows, COLUMNS, call, (instances) => {
    const sum: Data["sum"] = (model, sample) =>
      instances.sum("gradient", summingLosses({ kind: sgd.loss }, model, sample));
    return train(call, { width: instances.width, labels: instances.labels, sum }, sgd);
  });
}
