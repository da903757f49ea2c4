/** From a format, its options and perhaps a schema to something that a query can scan. */

import type { Source } from "../analyzer/analysis.ts";
import { fail, quoted } from "../errors.ts";
import type { Execution } from "../execution.ts";
import { foldCase } from "../settings.ts";
import type { Read } from "../syntax/ast.ts";
import { columnsOf } from "../syntax/parser.ts";
import type { StructType } from "../types/data-type.ts";
import { openFiles } from "./files/file-source.ts";
import { checkedOptions, formatNamed, isKafka } from "./options.ts";

export function schemaOfRead(read: Read, execution: Execution): StructType | undefined {
  const schema = read.schema === undefined ? undefined : columnsOf(read.schema);
  const names = schema?.fields.map(({ name }) => foldCase(execution.settings, name)) ?? [];
  const doubled = names.find((name, place) => names.indexOf(name) < place);
  if (doubled !== undefined) fail("COLUMN_ALREADY_EXISTS", `The schema has two columns named ${quoted(doubled)}.`);
  return schema;
}

export async function openSource(read: Read, execution: Execution): Promise<Source> {
  if (isKafka(read.format))
    return (await import("../../streaming/kafka/reading/table.ts")).openKafkaTable({ options: {}, ...read }, execution);
  const format = formatNamed(read.format);
  const schema = schemaOfRead(read, execution);
  if (format === "jdbc")
    return (await import("./jdbc/table-source.ts")).openTable(read.options, schema, read.predicates, execution);
  const options = checkedOptions(read.options);
  const paths = [...read.paths, ...(options.has("path") ? [options.get("path") as string] : [])];
  if (paths.length === 0) fail("UNABLE_TO_INFER_SCHEMA", `Reading ${format} needs a path.`);
  return openFiles({ ...read, format, paths, options, schema }, execution);
}
