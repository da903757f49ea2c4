/** Finds the separator, header and schema of CSV files, on the driver. */

import { excerpt, quoted } from "../../sql/common/errors.ts";
import { flagOf } from "../../sql/common/options.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import { finishFieldType, widerField } from "../../sql/functions/formats/csv-schema.ts";
import type { Texts } from "../../sql/functions/formats/csv-syntax.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import * as T from "../../sql/types/data-type.ts";
import type { FilesRequest } from "../files/file-format.ts";
import type { Head, Shape } from "../records/head.ts";
import { inferOnce } from "../records/infer-once.ts";
import { hasDecimalComma, isLocalDate, parsedFields } from "../records/records.ts";
import { inferCsv, inferCsvInTasks } from "./infer.ts";
import { EXPECTED_HEADER } from "./reader.ts";
import { SEPARATOR_LINE } from "./record-starts.ts";
import { checkShape, columnNamesOf, firstRecords } from "./shape.ts";

/** Names the option that would read a column's texts as numbers or as dates, if they look like those. */
function suggestOption(texts: readonly string[]): string | undefined {
  const areNumbers = texts.every((text) => hasDecimalComma(text) || /^[+-]?[\d.]+$/.test(text));
  const withComma = areNumbers && texts.find(hasDecimalComma);
  if (withComma)
    return `${excerpt(withComma)} is a number, set the option locale: de-DE for a decimal comma, or en-US for groups`;
  const [first] = texts;
  if (first === undefined || !texts.every(isLocalDate)) return undefined;
  const option = first.includes(":") ? "timestampFormat" : "dateFormat";
  return `${excerpt(first)} is a date, give its order in the option ${option}, such as dd/MM/yyyy or MM/dd/yyyy`;
}

function warnOfStringColumns({ fields }: T.StructType, records: readonly Texts[], location: string): void {
  for (const [index, { name, type }] of fields.entries()) {
    const texts = type.kind === "string" ? records.flatMap((record) => record[index] || []) : [];
    const advice = suggestOption(texts);
    if (advice) console.warn(`The column ${quoted(name)} of ${location} is read as strings. If ${advice}.`);
  }
}

export async function findCsvShape(
  files: readonly DataFile[],
  head: Head,
  request: FilesRequest,
  context: SourceContext,
): Promise<Shape> {
  const options = new Map(request.options);
  const { settings } = context;
  const [, named] = SEPARATOR_LINE.exec(head.text) ?? [];
  if (named && !options.has("sep")) options.set("sep", named.replace("\\", "\\\\"));
  const given = request.schema && parsedFields({ hasCorruptColumn: true }, request.schema, options, settings);
  // The files of a catalog table are trusted to match the table's options.
  if (!request.catalogTable) checkShape(head, options, given?.length);
  const [first = [], ...others] = firstRecords(head, options);
  const header = given?.map(({ name }) => name) ?? first.map((name) => name ?? "");
  if (!flagOf(options, "enforceschema", given !== undefined)) options.set(EXPECTED_HEADER, JSON.stringify(header));
  if (request.schema) return { schema: request.schema, options };
  const strings = T.structOf(columnNamesOf(first, options, settings).map((name) => ({ name, type: T.STRING })));
  if (!flagOf(options, "inferschema")) return { schema: strings, options };
  const merge = (found: readonly T.DataType[]): T.StructType => {
    const types = strings.fields.map((_, index) =>
      found.map((one) => T.partsOf(one)[index] ?? T.VOID).reduce((a, b) => widerField(a, b, options)),
    );
    const made = T.withParts(strings, types.map(finishFieldType)) as T.StructType;
    warnOfStringColumns(made, flagOf(options, "header") ? others : [first, ...others], head.location);
    return made;
  };
  const inferrer = { inferHere: inferCsv, inferInTasks: inferCsvInTasks, merge };
  return { schema: await inferOnce(files, { fields: strings.fields, options, settings }, inferrer, context), options };
}
