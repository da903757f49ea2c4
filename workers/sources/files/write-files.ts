/**
 * A task's side of writing files. If there are many partition folders, they are written one at a time, so a thousand
 * need no more memory than one.
 */

import { checkedSubfolder } from "../../../shared/storage/name-limits.ts";
import { TaskFiles, type TaskOutputFile } from "../../engine/files/task-files.ts";
import { countOf } from "../../sql/common/options.ts";
import type { KernelSession, TaskQuery } from "../../sql/connector/kernel.ts";
import { partitionFolder } from "../../sql/partition-folders/discovery.ts";
import * as T from "../../sql/types/data-type.ts";
import type { FileTarget, FileWriter } from "./file-format.ts";

/** Each open file may hold a row group in memory. */
const MOST_OPEN_FILES = 32;

type Texts = readonly (string | null)[];

const checkedFolder = ({ staging, partitionBy }: FileTarget, texts: Texts): string =>
  checkedSubfolder(staging.folder, partitionFolder(partitionBy, texts));

/** Writes a file for each folder in one pass over the rows. It is used only when there are few folders. */
async function writeAtOnce(
  from: string,
  folders: readonly Texts[],
  writer: FileWriter,
  target: FileTarget,
  kernel: KernelSession,
): Promise<TaskOutputFile[]> {
  const testOf = (text: string | null, at: number): string =>
    `k${at} IS NOT DISTINCT FROM ${kernel.constant(text, T.STRING)}`;
  const indexSql = `CASE ${folders.map((texts, at) => `WHEN ${texts.map(testOf).join(" AND ")} THEN ${at}`).join(" ")} END`;
  const files = new TaskFiles(target.staging, kernel.task);
  const subfolders = folders.map((texts) => checkedFolder(target, texts));
  await writer.writeFiles?.(
    from,
    indexSql,
    subfolders.map((subfolder) => (bytes) => files.add(subfolder, bytes)),
  );
  return files.staged;
}

export async function writeFiles(
  { sql: query, isPipeline }: TaskQuery,
  writer: FileWriter,
  target: FileTarget,
  kernel: KernelSession,
): Promise<TaskOutputFile[]> {
  const { schema, partitionBy, options, staging } = target;
  const { task } = kernel;
  const columns = schema.fields.map((_, at) => `o${at}`);
  const keys = partitionBy.map((_, at) => `k${at}`);
  const files = new TaskFiles(staging, task);
  const strings: T.DataType[] = keys.map(() => T.STRING);
  const add = (from: string, subfolder: string, { keepsEmpty = false } = {}): Promise<void> =>
    writer.writeFile(from, (bytes) => files.add(subfolder, bytes), { keepsEmpty });
  const all = `(${query}) AS t(${[...columns, ...keys]})`;
  const mostRows = countOf(options, "maxrecordsperfile") || Infinity;
  const mayBeEmpty = target.keepsEmpty && task.partition === 0;
  if (keys.length === 0 && mostRows === Infinity)
    return add(all, "", { keepsEmpty: mayBeEmpty }).then(() => files.staged);
  if (isPipeline && writer.writeFiles && mostRows === Infinity) {
    const folders = (await kernel.rows(
      `SELECT DISTINCT ${keys} FROM ${all} LIMIT ${MOST_OPEN_FILES + 1}`,
      strings,
    )) as Texts[];
    if (folders.length <= MOST_OPEN_FILES)
      return folders.length > 0 ? writeAtOnce(all, folders, writer, target, kernel) : [];
  }

  // The table is sorted by folder and then by arrival, so each file's rows are one range of it.
  const table = kernel.newName();
  const order = keys.length > 0 ? ` ORDER BY ${keys}, row_number() OVER ()` : "";
  const total = await kernel.change(`CREATE TEMP TABLE ${table} AS SELECT * FROM ${all}${order}`);
  if (total === 0 && keys.length === 0) await add(`${table} AS t`, "", { keepsEmpty: mayBeEmpty });
  const ranges = `SELECT ${["min(rowid)", "max(rowid) + 1", ...keys]} FROM ${table} GROUP BY ALL HAVING count(*) > 0 ORDER BY 1`;
  for (const [start, end, ...texts] of await kernel.rows(ranges, [T.BIGINT, T.BIGINT, ...strings])) {
    const subfolder = checkedFolder(target, texts as Texts);
    for (let from = Number(start); from < Number(end); from += mostRows)
      await add(
        `(SELECT * FROM ${table} WHERE rowid >= ${from} AND rowid < ${Math.min(Number(end), from + mostRows)}) AS t`,
        subfolder,
      );
  }
  return files.staged;
}
