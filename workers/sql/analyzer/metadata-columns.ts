/**
 * A table's metadata columns, such as `_metadata`. As in Spark, they pass through projections, filters, sorts, aliases
 * and joins, and end at an aggregation, a set operation, a view or a WITH. A query that names none has none in its plan.
 */

import { foldCase } from "../common/settings.ts";
import { INPUT_FILE } from "../connector/input-file.ts";
import type { Table } from "../connector/table.ts";
import type { Column } from "../plans/expr.ts";
import type { CacheKey } from "./context.ts";
import { callsInputFile } from "./input-files.ts";
import type { Environment, NamedColumn } from "./scope.ts";
import { namedColumn } from "./scope.ts";

export interface MetadataColumns {
  /** The columns that the scan outputs after those of the table's schema. */
  readonly output: readonly Column[];
  readonly columns: readonly NamedColumn[];
}

/** Prefixes underscores to a metadata column's name until no column of the table has that name. */
function freeName(wanted: string, { schema }: Table, { settings }: Environment): string {
  let name = wanted;
  while (schema.fields.some((field) => foldCase(settings, field.name) === foldCase(settings, name))) name = `_${name}`;
  return name;
}

export function resolveMetadataColumns(table: Table, env: Environment): MetadataColumns {
  const { analysis } = env;
  const fields = table.metadataColumns ?? [];
  const names = fields.map(({ name }) => freeName(name, table, env));
  const isUsed = fields.map((field, index) =>
    field === INPUT_FILE ? callsInputFile(env) : analysis.inputs.words.has(names[index]?.toLowerCase() ?? ""),
  );
  if (!isUsed.includes(true)) return { output: [], columns: [] };
  const output = fields.map((field, index) => analysis.columnLike(names[index] as string, field));
  const inputFile = output[fields.indexOf(INPUT_FILE)];
  if (inputFile) analysis.inputFileIds.add(inputFile.id);
  const columns = output
    .filter((column, index) => isUsed[index] && column !== inputFile)
    .map((column) => ({ ...namedColumn(column), isHidden: true, isMetadata: true }));
  return { output, columns };
}

/**
 * Thrown when a query uses a metadata column above a cache. As in Spark the query must then read the files, so it is
 * analyzed again without that cache.
 */
export class CacheLacksColumn extends Error {
  readonly key: CacheKey;

  constructor(key: CacheKey) {
    super("A cache lacks a metadata column");
    this.key = key;
  }
}
