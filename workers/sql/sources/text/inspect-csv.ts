/** The driver's side of CSV: its separator, header and schema. */
import { excerpt, quoted } from "../../errors.ts";
import type { Execution } from "../../execution.ts";
import { settledField, widerField } from "../../functions/formats/csv-schema.ts";
import type { Texts } from "../../functions/formats/csv-syntax.ts";
import { flagOf } from "../../functions/formats/text-options.ts";
import * as T from "../../types/data-type.ts";
import type { FilesRequest } from "../files/file-source.ts";
import type { DataFile } from "../files/pieces.ts";
import { SEPARATOR_LINE } from "./csv-lines.ts";
import { EXPECTED_HEADER } from "./csv-reader.ts";
import { checkShape, firstRecords, namesOf } from "./csv-shape.ts";
import type { Head, Shape } from "./head.ts";
import { inferOnce } from "./infer-once.ts";
import { parsedFields } from "./readers.ts";
import { hasDecimalComma, isLocalDate } from "./records.ts";

function hintAtOptions({ fields }: T.StructType, records: readonly Texts[], location: string): void {
  for (const [place, { name, type }] of fields.entries()) {
    const texts = type.kind === "string" ? records.flatMap((record) => record[place] || []) : [];
    const withComma =
      texts.every((text) => hasDecimalComma(text) || /^[+-]?[\d.]+$/.test(text)) && texts.find(hasDecimalComma);
    const advice = withComma
      ? `${excerpt(withComma)} is a number, set the option locale: de-DE for a decimal comma, or en-US for groups`
      : texts[0] !== undefined &&
        texts.every(isLocalDate) &&
        `${excerpt(texts[0])} is a date, give its order in the option ${texts[0].includes(":") ? "timestampFormat" : "dateFormat"}, such as dd/MM/yyyy or MM/dd/yyyy`;
    if (advice) console.warn(`The column ${quoted(name)} of ${location} is read as strings. If ${advice}.`);
  }
}

export async function csvShape(
  files: readonly DataFile[],
  head: Head,
  request: FilesRequest,
  execution: Execution,
): Promise<Shape> {
  const options = new Map(request.options);
  const { settings } = execution;
  const [, named] = SEPARATOR_LINE.exec(head.text) ?? [];
  if (named && !options.has("sep")) options.set("sep", named.replace("\\", "\\\\"));
  const given = request.schema && parsedFields("csv", request.schema, options, settings);
  // A table's own files are as its options say.
  if (!request.partitionedBy) checkShape(head, options, given?.length);
  const [first = [], ...others] = firstRecords(head, options);
  const header = given?.map(({ name }) => name) ?? first.map((name) => name ?? "");
  if (!flagOf(options, "enforceschema", given !== undefined)) options.set(EXPECTED_HEADER, JSON.stringify(header));
  if (request.schema) return { schema: request.schema, options };
  const strings = T.structOf(namesOf(first, options, settings).map((name) => ({ name, type: T.STRING })));
  if (!flagOf(options, "inferschema")) return { schema: strings, options };
  const schema = await inferOnce(files, { fields: strings.fields, options, settings }, execution, (found) => {
    const types = strings.fields.map((_, place) =>
      found.map((one) => T.partsOf(one)[place] ?? T.VOID).reduce((a, b) => widerField(a, b, options)),
    );
    const made = T.withParts(strings, types.map(settledField)) as T.StructType;
    hintAtOptions(made, flagOf(options, "header") ? others : [first, ...others], head.location);
    return made;
  });
  return { schema, options };
}
