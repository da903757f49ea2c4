/** The driver's side of a write. */

import { child } from "../../../shared/storage/location.ts";
import type { Staging, TaskOutputFile } from "../../engine/files/task-files.ts";
import { type FolderWrite, writeFolder } from "../../engine/files/write-folder.ts";
import { fail } from "../../sql/common/errors.ts";
import type { WriteContext } from "../../sql/connector/contexts.ts";
import type { WriteRequest } from "../../sql/connector/format.ts";
import { siteOf } from "../../sql/functions/binding.ts";
import { isOverwriteDynamic, partitionFields } from "../../sql/partition-folders/writes.ts";
import { literal } from "../../sql/plans/expr.ts";
import type { AnalyzedPlan } from "../../sql/plans/plan.ts";
import { kept, project, schemaOf } from "../../sql/plans/plan.ts";
import * as T from "../../sql/types/data-type.ts";
import type { BoundFileFormat } from "./file-format.ts";
import { parseFileOptions } from "./file-format.ts";
import { checkWritable } from "./storable.ts";

/**
 * Refuses what cannot be written, and returns the function that does the write. A stream's batch writes no empty file.
 */
export async function prepareFiles(
  format: BoundFileFormat,
  query: AnalyzedPlan,
  request: WriteRequest & { readonly isBatch?: boolean },
  context: WriteContext,
): Promise<() => Promise<string[]>> {
  const { driver, conf, settings, runner } = context;
  const given = await parseFileOptions(format, request.options);
  const path = request.path ?? given.get("path") ?? fail("INVALID_ARGUMENT", `Writing ${format.name} needs a path.`);
  const folder = child(driver.locate(path), ...(request.subfolder ? [request.subfolder] : []));
  const named = query.output.map((column) => ({ name: column.text, type: column.type, column }));
  const keys = partitionFields(named, request.partitionBy ?? [], settings);
  const data = query.output.filter((column) => !keys.some((key) => key.column === column));
  const schema = schemaOf(data);
  checkWritable(schema, format);
  const prepared = await format.prepareWrite(schema, given, context);
  const mostRecords = Math.max(0, Number(conf.text("spark.sql.files.maxRecordsPerFile") ?? 0));
  const options = new Map([["maxrecordsperfile", String(mostRecords)], ...prepared.options]);

  const timeZone = options.get("timezone") ?? settings.timeZone;
  const site = siteOf("partitionBy", { settings, database: "" });
  const texts = keys.map(({ column }) => {
    const local = column.type.kind === "timestamp" && timeZone !== settings.timeZone;
    const value = local ? site.call("convert_timezone", literal(timeZone, T.STRING), column) : column;
    const text = runner.newColumn(column.text, T.STRING);
    return { column: text, expr: site.cast(value, T.STRING) };
  });
  const plan = project(query.plan, [...data.map(kept), ...texts]);
  const partitionBy = keys.map(({ name }) => name);
  const isDynamic = keys.length > 0 && request.mode === "overwrite" && isOverwriteDynamic(request.options, conf);
  const mode: FolderWrite["mode"] = isDynamic ? "dynamic" : request.mode;
  const { table, isBatch } = request;
  const produce = (staging: Staging): Promise<TaskOutputFile[][]> =>
    runner.write(plan, format.writerOf({ options, schema, partitionBy, staging, keepsEmpty: !isBatch }), {
      isRepeatable: true,
    });
  return () => writeFolder(driver, { folder, mode, ending: prepared.extension, produce, table });
}

/** Returns the new files. Readers see all of them or none. */
export async function writeToFolder(
  format: BoundFileFormat,
  query: AnalyzedPlan,
  request: WriteRequest,
  context: WriteContext,
): Promise<string[]> {
  const write = await prepareFiles(format, query, request, context);
  const files = await write();
  context.invalidateCaches();
  return files;
}
