/** The rules for writing rows into partition folders. */

import type { Conf } from "../../../shared/protocol/conf.ts";
import { fail, quoted } from "../common/errors.ts";
import type { RawOptions } from "../common/options.ts";
import { findOption, invalidOption } from "../common/options.ts";
import type { Settings } from "../common/settings.ts";
import { foldCase } from "../common/settings.ts";
import * as T from "../types/data-type.ts";

/** Finds the columns to partition by, and refuses those that cannot name a folder. */
export function partitionFields<F extends T.Field>(
  fields: readonly F[],
  names: readonly string[],
  settings: Settings,
): F[] {
  const found = names.map(
    (name) =>
      fields.find((field) => foldCase(settings, field.name) === foldCase(settings, name)) ??
      fail("PARTITION_COLUMN_NOT_FOUND_IN_SCHEMA", `There is no column ${quoted(name)} to partition by.`),
  );
  for (const [index, { name, type }] of found.entries()) {
    if (!T.isAtomic(type) || type.kind === "binary")
      fail(
        "INVALID_PARTITION_COLUMN_DATA_TYPE",
        `The column ${quoted(name)} is ${T.typeSql(type)}, which cannot name a folder.`,
      );
    if (found.indexOf(found[index] as F) < index)
      fail("COLUMN_ALREADY_EXISTS", `The column ${quoted(name)} is given twice.`);
  }
  if (found.length > 0 && found.length === fields.length)
    fail("ALL_PARTITION_COLUMNS_NOT_ALLOWED", "The files need a column that the folders do not have.");
  return found;
}

/** Whether an overwrite replaces only the partitions that get new rows. */
export function isOverwriteDynamic(options: RawOptions, conf: Conf): boolean {
  const mode =
    findOption(options, "partitionOverwriteMode") ?? conf.text("spark.sql.sources.partitionOverwriteMode") ?? "static";
  if (!/^(static|dynamic)$/i.test(mode)) invalidOption("partitionOverwriteMode", "static or dynamic", mode);
  return mode.toLowerCase() === "dynamic";
}
