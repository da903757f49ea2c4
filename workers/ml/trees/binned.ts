/**
 * The rows once more, each feature as the number of its bin. They are kept as blocks whose `values` are no doubles but
 * those numbers, row after row: a byte each, or two if there are more than 256 bins.
 */
import { crc32 } from "node:zlib";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import { MIB } from "../../../shared/units.ts";
import { portable } from "../../engine/closures/portable.ts";
import { Producer } from "../../engine/driver/producer.ts";
import type { Reads } from "../../engine/driver/stage.ts";
import { dropDeadBuffers } from "../../engine/executor/memory.ts";
import type { Output } from "../../engine/shuffle/output.ts";
import { type Block, encodeBlock } from "../instances/block.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import type { Blocks, Piece } from "../instances/read-blocks.ts";
import { countBelow } from "./thresholds.ts";

/** Each tree goes through a block in turn, so it should stay in the processor's cache and still be long. */
const [BLOCK_BYTES, MOST_BLOCK_ROWS] = [MIB / 2, 16_384];

/** A column is a feature that varies. */
export interface Binning {
  readonly features: readonly number[];
  /** For each column. A value's bin is how many of them are below it. */
  readonly thresholds: readonly Float64Array[];
  /** The most that a column has. */
  readonly bins: number;
  /** Taken from each label. */
  readonly origin: number;
}

interface Binned extends Output {
  readonly firstRow: number;
}

export const binsIn = ({ buffer, byteOffset, length }: Block["values"], bins: number): Uint8Array | Uint16Array =>
  bins > 256 ? new Uint16Array(buffer, byteOffset, 4 * length) : new Uint8Array(buffer, byteOffset, 8 * length);

function* binnedBlocks(blocks: Blocks, { features, thresholds, bins, origin }: Binning): Generator<Block> {
  const width = features.length;
  const columns = new Map(features.map((feature, column) => [feature, column]));
  const rowBytes = width * (bins > 256 ? 2 : 1);
  const most = Math.min(MOST_BLOCK_ROWS, Math.ceil(BLOCK_BYTES / rowBytes));
  const labels = new Float64Array(most);
  const values = new Float64Array(Math.ceil((most * rowBytes) / 8));
  const cells = binsIn(values, bins);
  const zeros = Uint16Array.from(thresholds, (own) => countBelow(own, 0));
  let weights: Float64Array | undefined;
  let rows = 0;
  const filled = (): Block => ({
    rows,
    width,
    labels: labels.subarray(0, rows),
    weights: weights?.subarray(0, rows),
    sparse: undefined,
    values: values.subarray(0, Math.ceil((rows * rowBytes) / 8)),
  });
  const put = ({ values: given, sparse, width: wide }: Block, row: number, start: number): void => {
    if (!sparse) {
      for (let column = 0; column < width; column++)
        cells[start + column] = countBelow(
          thresholds[column] as Float64Array,
          given[row * wide + (features[column] as number)] as number,
        );
      return;
    }
    cells.set(zeros, start);
    for (let at = sparse.starts[row] as number; at < (sparse.starts[row + 1] as number); at++) {
      const column = columns.get(sparse.indices[at] as number);
      if (column !== undefined)
        cells[start + column] = countBelow(thresholds[column] as Float64Array, given[at] as number);
    }
  };
  for (const block of blocks()) {
    if (block.weights) weights ??= new Float64Array(most);
    for (let row = 0; row < block.rows; row++) {
      put(block, row, rows * width);
      if (weights) weights[rows] = block.weights?.[row] as number;
      labels[rows++] = (block.labels[row] as number) - origin;
      if (rows < most) continue;
      yield filled();
      rows = 0;
    }
  }
  if (rows > 0) yield filled();
}

const binning = portable(
  "ml.binning",
  (folder: string, how: Binning): Kernel<Binned> =>
    async (blocks, task) => {
      const data = child(folder, task.attemptId);
      const [first] = blocks();
      let [bytes, checksum] = [0, 0];
      async function* body(): AsyncGenerator<Buffer> {
        for (const block of binnedBlocks(blocks, how)) {
          const encoded = encodeBlock(block);
          [bytes, checksum] = [bytes + encoded.length, crc32(encoded, checksum)];
          yield encoded;
          dropDeadBuffers(task.memoryBytes);
        }
      }
      await storage.write(child(task.runFolder, data), body(), { scratch: true });
      return { data, offsets: Float64Array.of(0, bytes), checksum, firstRow: first?.firstRow ?? 0 };
    },
);

/** It runs when its rows are first read. */
export function binnedRows(instances: Instances, how: Binning): Producer {
  const folder = instances.driver.scratch.newName("cache");
  return new Producer(instances.driver, folder, instances.stageOf("bin", binning(folder, how)), "cache");
}

export function piecesOf(binned: Producer, task: number, reads: Reads): Piece[] {
  const output = reads.one(binned, task, true) as Binned | undefined;
  return output ? [[output.data as string, 0, output.offsets[1] as number, output.firstRow]] : [];
}
