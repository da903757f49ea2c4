/**
 * The job that judges a group of nodes. Each task makes histograms of its rows, and then each adds up everyone's for a
 * share of the nodes. So only verdicts reach the driver, however many tasks there are.
 */
import { crc32 } from "node:zlib";
import { ignoring } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import { portable } from "../../engine/closures/portable.ts";
import { Producer } from "../../engine/driver/producer.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import { partitionsOf, type Reads } from "../../engine/driver/stage.ts";
import { dropDeadBuffers } from "../../engine/executor/memory.ts";
import type { Task } from "../../engine/executor/task.ts";
import { InputLost } from "../../engine/failures.ts";
import type { Output } from "../../engine/shuffle/output.ts";
import { cutAt } from "../../rdd/plans/reshape.ts";
import type { Instances } from "../instances/instances.ts";
import { openBlocks, type Piece } from "../instances/read-blocks.ts";
import { piecesOf } from "./binned.ts";
import { type Group, histogramsOf, nodeSize } from "./histograms.ts";
import { type Rules, type Verdict, verdictOf } from "./splits.ts";

const verdictsOf = (rules: Rules, keys: Int32Array, sums: Float64Array): Verdict[] =>
  Array.from(keys, (key, place) => verdictOf(rules, key, sums.subarray(place * nodeSize(rules))));

async function summed(rules: Rules, group: Group, pieces: readonly Piece[], task: Task): Promise<Float64Array> {
  dropDeadBuffers(task.memoryBytes);
  return histogramsOf(await openBlocks(pieces, task), rules, group);
}

const judgingAlone = portable(
  "ml.judgingAlone",
  (rules: Rules, group: Group) => async (pieces: readonly Piece[], task: Task) =>
    verdictsOf(rules, group.keys, await summed(rules, group, pieces, task)),
);

const summing = portable(
  "ml.histograms",
  (rules: Rules, group: Group, folder: string) =>
    async (pieces: readonly Piece[], task: Task): Promise<Output> => {
      const data = child(folder, task.attemptId);
      const bytes = Buffer.from((await summed(rules, group, pieces, task)).buffer);
      await storage.write(child(task.runFolder, data), bytes, { scratch: true });
      task.metrics.shuffleWriteBytes += bytes.length;
      return { data, offsets: Float64Array.of(0, bytes.length), checksum: crc32(bytes) };
    },
);

const judging = portable(
  "ml.judging",
  (rules: Rules, keys: Int32Array) => async (names: readonly string[], task: Task) => {
    const [from = 0, to = 0] = [0, 1].map((next) => cutAt(task.partition + next, task.stageSize, keys.length));
    const sums = new Float64Array((to - from) * nodeSize(rules));
    const nodeBytes = 8 * nodeSize(rules);
    for (const location of names.map((name) => child(task.runFolder, name))) {
      dropDeadBuffers(task.memoryBytes);
      const bytes = await storage
        .read(location, { start: from * nodeBytes, end: to * nodeBytes })
        .catch(ignoring("PATH_NOT_FOUND"));
      if (bytes?.length !== sums.byteLength) throw new InputLost(location);
      const part = new DataView(bytes.buffer, bytes.byteOffset);
      for (let at = 0; at < sums.length; at++) (sums[at] as number) += part.getFloat64(8 * at, true);
      task.metrics.shuffleReadBytes += bytes.length;
    }
    return verdictsOf(rules, keys.subarray(from, to), sums);
  },
);

export async function judge(
  { driver, call, tasks }: Instances,
  binned: Producer,
  rules: Rules,
  group: Group,
): Promise<Verdict[]> {
  const { site } = call;
  const name = "split";
  const onRows = { site, size: tasks, split: (task: number, reads: Reads) => piecesOf(binned, task, reads) };
  if (tasks === 1)
    return (await new ResultStage(driver, { ...onRows, name, task: judgingAlone(rules, group) }).run()).flat();

  const folder = driver.scratch.newName("shuffle");
  const sums = new Producer(
    driver,
    folder,
    { ...onRows, name: "histograms", task: summing(rules, group, folder) },
    "shuffle",
  );
  const split = (_: number, reads: Reads): unknown => partitionsOf(tasks).map((task) => reads.one(sums, task)?.data);
  try {
    const size = Math.min(tasks, group.keys.length);
    return (await new ResultStage(driver, { name, site, size, split, task: judging(rules, group.keys) }).run()).flat();
  } finally {
    sums.discard();
  }
}
