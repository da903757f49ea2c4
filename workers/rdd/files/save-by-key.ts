import { checkedSubfolder } from "../../../shared/storage/name-limits.ts";
import { portable } from "../../engine/closures/portable.ts";
import { counted } from "../../engine/executor/metering.ts";
import { type Codec, compress } from "../../engine/files/compression.ts";
import { escapeHiddenPrefix, escapePathName } from "../../engine/files/folder-names.ts";
import { type Staging, TaskFiles, type TaskOutputFile } from "../../engine/files/task-files.ts";
import { type Extent, SpillFile } from "../../engine/shuffle/spill-file.ts";
import { type Call, misuse, shown } from "../common/arguments.ts";
import type { PartitionConsumer } from "../plans/dataset.ts";
import { assertPairs, type Pair } from "../rows/pairs.ts";
import { lineOf } from "./save.ts";

/** The first `=` stays, so that keys can name partitions. */
function folderOf(call: Call, key: unknown): string {
  const text = key === null || key === undefined ? "" : lineOf(key);
  if (text === "") throw misuse(call, `needs keys that can name a folder, but got ${shown(key)}.`);
  return escapeHiddenPrefix(escapePathName(text).replace("%3D", "="));
}

/** Lines wait on the worker's disk, so that any number of keys takes little memory and one open file. */
export const writingByKey = portable(
  "rdd.writingByKey",
  (call: Call, staging: Staging, codec: Codec | undefined): PartitionConsumer<Pair, TaskOutputFile[]> =>
    async (input, task) => {
      const file = new SpillFile(task, { isForWantOfMemory: false });
      const folders = new Map<string, { lines: string[]; extents: Extent[] }>();
      let heldChars = 0;
      const spill = (): void => {
        for (const { lines, extents } of folders.values())
          if (lines.length > 0) extents.push(file.append([Buffer.from(`${lines.splice(0).join("\n")}\n`)]));
        heldChars = 0;
      };
      for await (const rows of counted(task, "outputRecords", input)) {
        assertPairs(call, rows);
        for (const [key, value] of rows) {
          const name = folderOf(call, key);
          const line = lineOf(value);
          if (!folders.has(name)) folders.set(checkedSubfolder(staging.folder, name), { lines: [], extents: [] });
          folders.get(name)?.lines.push(line);
          heldChars += line.length + 16;
        }
        if (heldChars > task.memoryBytes / 32) spill();
      }
      spill();
      async function* bytesOf(extents: readonly Extent[]): AsyncGenerator<Buffer> {
        for (const chunk of file.read(extents)) yield Buffer.from(chunk);
      }
      const files = new TaskFiles(staging, task);
      for (const [subfolder, { extents }] of folders) await files.add(subfolder, compress(bytesOf(extents), codec));
      return files.staged;
    },
);
