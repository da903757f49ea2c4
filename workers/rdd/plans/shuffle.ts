import { portable } from "../../engine/closures/portable.ts";
import { Producer } from "../../engine/driver/producer.ts";
import { type Block, blockOf, type Output, writeOutput } from "../../engine/shuffle/output.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { readBlocks } from "../../engine/shuffle/read-blocks.ts";
import { type Call, misuse, shown } from "../common/arguments.ts";
import { mixed } from "../rows/keys.ts";
import { assertPairs, keyIn, type Pair } from "../rows/pairs.ts";
import { areEqual, HashPartitioner, type Partitioner, type PartitionerChoice } from "../rows/partitioners.ts";
import { type Compute, type Dataset, defineStage, type PartitionConsumer, type PlanningContext } from "./dataset.ts";

function route(call: Call, rows: readonly Pair[], partitioner: Partitioner, buffer: PartitionBuffer<Pair>): void {
  const { numPartitions } = partitioner;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index] as Pair<never>;
    const partition = partitioner.getPartition(keyIn(row));
    if (!(Number.isInteger(partition) && partition >= 0 && partition < numPartitions)) {
      const range = `a whole number from 0 to ${numPartitions - 1}`;
      throw misuse(
        call,
        `needs its partitioner to answer ${range}, but got ${shown(partition)} for the key ${shown(keyIn(row))}.`,
        "INVALID_PARTITION",
      );
    }
    buffer.add(partition, row);
  }
}

const byKey = portable(
  "rdd.writeByKey",
  (call: Call, folder: string, partitioner: Partitioner): PartitionConsumer<Pair, Output> =>
    async (input, task) => {
      const buffer = new PartitionBuffer<Pair>(task, partitioner.numPartitions);
      for await (const rows of input) {
        assertPairs(call, rows);
        route(call, rows, partitioner, buffer);
      }
      return writeOutput(task, folder, buffer);
    },
);

const inTurn = portable(
  "rdd.writeInTurn",
  (folder: string, size: number): PartitionConsumer<unknown, Output> =>
    async (input, task) => {
      const buffer = new PartitionBuffer<unknown>(task, size);
      let next = (mixed(task.partition, 0) >>> 0) % size;
      for await (const rows of input) {
        for (const row of rows) {
          buffer.add(next, row);
          next = next + 1 === size ? 0 : next + 1;
        }
      }
      return writeOutput(task, folder, buffer);
    },
);

const read = portable("rdd.readShuffle", (): Compute<unknown> => (blocks: Block[], task) => readBlocks(task, blocks));

function shuffled<T>(
  { driver, call }: PlanningContext,
  parent: Dataset<T>,
  size: number,
  sinkFor: (folder: string) => PartitionConsumer<T, Output>,
): Dataset<T> {
  const folder = driver.scratch.newName("shuffle");
  const producer = new Producer(driver, folder, defineStage(call, parent, sinkFor(folder)), "shuffle");
  return {
    size,
    split: (partition, reads) =>
      reads
        .all(producer)
        ?.map((output) => blockOf(output, partition))
        .filter((block) => block !== undefined),
    compute: read() as Compute<T>,
  };
}

/** The pairs, each in the partition that `partitioner` gives its key. They are moved only if they do not lie so already. */
export function partitioned(planning: PlanningContext, parent: Dataset<Pair>, partitioner: Partitioner): Dataset<Pair> {
  if (areEqual(parent.partitioner, partitioner)) return parent;
  return {
    ...shuffled(planning, parent, partitioner.numPartitions, (folder) => byKey(planning.call, folder, partitioner)),
    partitioner,
  };
}

/** Deals the rows out evenly. */
export function dealtOut<T>(planning: PlanningContext, parent: Dataset<T>, size: number): Dataset<T> {
  return shuffled(planning, parent, size, (folder) => inTurn(folder, size));
}

export function defaultSize({ driver }: PlanningContext, parents: readonly Dataset[]): number {
  return driver.conf.count("spark.default.parallelism") ?? Math.max(1, ...parents.map(({ size }) => size));
}

/** Spark's rule: keep the largest partitioner that a parent has, unless it has far too few partitions. */
export function partitionerFor(
  planning: PlanningContext,
  parents: readonly Dataset[],
  choice: PartitionerChoice,
): Partitioner {
  const size = defaultSize(planning, parents);
  if (choice) return choice(size);
  const [largest] = parents.filter(({ partitioner }) => partitioner).sort((a, b) => b.size - a.size);
  const isEnough =
    largest && (largest.size >= size || 10 * largest.size > Math.max(...parents.map((parent) => parent.size)));
  return (isEnough && largest.partitioner) || new HashPartitioner(size);
}
