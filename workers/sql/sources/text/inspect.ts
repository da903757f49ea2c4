/** The driver's side of CSV, JSON and text: their schema, and the mistakes that the first lines give away. */
import { hash } from "node:crypto";
import { isWithin } from "../../../../shared/storage/location.ts";
import type { Entry } from "../../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../../shared/units.ts";
import { codecOfFile } from "../../../engine/files/compression.ts";
import { collect } from "../../../rdd/plans/actions.ts";
import { excerpt, fail, quoted, unsupported } from "../../errors.ts";
import type { Execution } from "../../execution.ts";
import { settledField, widerField } from "../../functions/formats/csv-schema.ts";
import type { Texts } from "../../functions/formats/csv-syntax.ts";
import { merged, settled } from "../../functions/formats/json-schema.ts";
import { dialectOf, readJson } from "../../functions/formats/json-syntax.ts";
import { corruptColumnOf, corruptPlaceIn, flagOf, type Options } from "../../functions/formats/text-options.ts";
import { foldCase, type Settings } from "../../settings.ts";
import { inferring } from "../../tasks.ts";
import * as T from "../../types/data-type.ts";
import type { FilesRequest, Inspection } from "../files/file-source.ts";
import { type DataFile, packedPieces, sizeOf } from "../files/pieces.ts";
import { checkStorable } from "../storable.ts";
import { blocksOf, countLines, decodingOf } from "./blocks.ts";
import { SEPARATOR_LINE } from "./csv-lines.ts";
import { EXPECTED_HEADER, OWN_FILES } from "./csv-reader.ts";
import { checkShape, firstRecords, type Head, namesOf } from "./csv-shape.ts";
import { type Inference, inferTypes } from "./infer.ts";
import { endOfValue } from "./json-framing.ts";
import { malformedAccumulator } from "./malformed.ts";
import { parsedFields, recordReader } from "./readers.ts";
import { hasDecimalComma, isLocalDate, LINES } from "./records.ts";

const HEAD_BYTES = 256 * KIB;
/** Up to this size, the driver infers a schema sooner than a task could start. */
const INFERRED_HERE_BYTES = MIB;
const MOST_SCHEMAS_KEPT = 100;
const inferredSchemas = new Map<string, T.StructType>();

/** Of the first file that is not blank. A long line is cut short. */
async function headOf(files: readonly DataFile[], options: Options): Promise<Head | undefined> {
  const next = (bytes: Buffer, from: number): number => {
    const end = bytes.lastIndexOf(0x0a, from) + 1;
    return end > 0 ? end : bytes.subarray(0, from).findLastIndex((byte) => byte < 0x80) + 1;
  };
  for (const file of files) {
    for await (const { bytes } of blocksOf(
      { ...file, start: 0, end: file.size },
      { ...LINES, next, canSplit: false },
      options,
      HEAD_BYTES,
    )) {
      const text = bytes.toString("latin1");
      // Read as text, such a file would give rows of nonsense and no error.
      if (/^[^\n]{0,200}\0/.test(text) && !`${options.get("sep")}${options.get("linesep")}`.includes("\0"))
        fail(
          "INVALID_ENCODING",
          `${file.location} has a NUL in its first line, which text has not. It may be Parquet, a ZIP file or a workbook. If it is text, set the option encoding, such as UTF-16LE.`,
        );
      if (/[^ \t\r\n]/.test(text)) return { location: file.location, text };
      break;
    }
  }
  return undefined;
}

/** Each action analyses its query anew, and inferring reads all the data: so a schema is kept while its files stay. */
async function inferOnce(
  files: readonly DataFile[],
  inference: Inference,
  { state, planning }: Execution,
  finish: (types: readonly T.DataType[]) => T.StructType,
): Promise<T.StructType> {
  const { fields, options } = inference;
  const key = hash("sha1", JSON.stringify([fields, [...options], files.map((file) => file.version + file.location)]));
  const known = inferredSchemas.get(key);
  if (known) return known;
  const canSplit = (file: Entry): boolean => !codecOfFile(file) && !flagOf(options, "multiline");
  const parts = packedPieces(files, canSplit, state.driver.room.slots, state.conf);
  const schema = finish(
    sizeOf(files) <= INFERRED_HERE_BYTES && files.length <= 16
      ? [
          await inferTypes(
            files.map((file) => ({ ...file, start: 0, end: file.size })),
            inference,
          ),
        ]
      : await collect(planning, { size: parts.length, split: (at) => parts[at], compute: inferring(inference) }),
  );
  if (inferredSchemas.size >= MOST_SCHEMAS_KEPT) inferredSchemas.clear();
  inferredSchemas.set(key, schema);
  return schema;
}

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

type Shape = Pick<Inspection, "schema" | "options">;

async function csvShape(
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
  else if (request.paths.every((path) => isWithin(execution.catalog.warehouse, path))) options.set(OWN_FILES, "true");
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

async function jsonShape(
  files: readonly DataFile[],
  head: Head,
  request: FilesRequest,
  execution: Execution,
): Promise<Shape> {
  const { options } = request;
  const { settings } = execution;
  const dialect = dialectOf(options);
  const text = head.text.trimStart();
  const start = text.search(/[^\s[]/);
  const end = endOfValue(Buffer.from(text, "latin1"), Math.max(0, start), dialect);
  const [firstLine = ""] = /^[^\r\n]*/.exec(text) ?? [];
  const isSpread = /^[[{]/.test(text) && firstLine.length < text.length && readJson(firstLine, dialect) === undefined;
  const isSettled = options.has("multiline") || options.has("linesep");
  if (isSpread && !isSettled && (end >= HEAD_BYTES / 2 || readJson(text.slice(start, end), dialect))) {
    fail(
      "FAILED_READ_FILE.JSON_SPANS_LINES",
      `${head.location} has JSON that spans lines. Set the option multiLine to true, or to false to read each line on its own.`,
    );
  }
  if (request.schema) return { schema: request.schema, options };
  const finish = (found: readonly T.DataType[]): T.StructType =>
    (settled(found.reduce(merged), options) ?? T.structOf([])) as T.StructType;
  const schema = await inferOnce(files, { fields: undefined, options, settings }, execution, finish);
  checkKeys(schema, settings);
  return { schema, options };
}

function checkKeys(type: T.DataType, settings: Settings): void {
  const fields = type.kind === "struct" ? type.fields : [];
  for (const [name, alike] of Map.groupBy(fields, (field) => foldCase(settings, field.name)))
    if (alike.length > 1)
      fail(
        "COLUMN_ALREADY_EXISTS",
        `The JSON has the key ${quoted(name)} twice, perhaps in another case. Give a schema, or if the case differs set spark.sql.caseSensitive.`,
      );
  for (const part of T.partsOf(type)) checkKeys(part, settings);
}

/** A task that begins inside a file could not tell where a mark begins that may overlap itself. */
function checkLineEnd({ format, options }: FilesRequest): void {
  const chars = [...(options.get("linesep") ?? "\n")];
  if (chars.length === 0 || (format !== "text" && new Set(chars).size < chars.length))
    unsupported(`the lineSep ${excerpt(chars.join(""))} for ${format}`);
}

export async function inspect(
  files: readonly DataFile[],
  given: FilesRequest,
  execution: Execution,
): Promise<Inspection> {
  const { format } = given;
  const { state, settings } = execution;
  // As an option, the name is part of what identifies the source and its inferred schema.
  const corruptName = corruptColumnOf(given.options, settings);
  const request = { ...given, options: new Map(given.options).set("columnnameofcorruptrecord", corruptName) };
  checkLineEnd(request);
  decodingOf({ location: "" }, request.options);
  const needsCheck = format === "text" ? files.length > 0 : request.schema?.fields.length !== 0;
  if (request.schema && needsCheck) checkStorable(request.schema, format, "read");
  const head = format === "text" ? undefined : await headOf(files, request.options);
  const { schema, options } = head
    ? await (format === "csv" ? csvShape : jsonShape)(files, head, request, execution)
    : { options: request.options, schema: request.schema ?? T.recordOf(format === "text" ? { value: T.STRING } : {}) };
  corruptPlaceIn(schema, options, settings);
  const { canSplit } = recordReader(
    format,
    "",
    files.length > 0 ? parsedFields(format, schema, options, settings) : [],
    options,
    settings,
  );
  const lineBytes = head ? head.text.length / (countLines(Buffer.from(head.text, "latin1")) || 1) : 100;
  const textBytes = files.reduce((sum, file) => sum + file.size * (codecOfFile(file) ? 5 : 1), 0);
  const widthBytes = 16 + lineBytes / (schema.fields.length || 1);
  return {
    schema,
    options,
    estimate: { rows: textBytes / lineBytes, columns: schema.fields.map(() => ({ widthBytes })) },
    bytesFor: () => textBytes,
    tally: malformedAccumulator(state.driver),
    canSplit: (file) => canSplit && !codecOfFile(file),
  };
}
