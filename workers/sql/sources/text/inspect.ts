/** The driver's side of CSV, JSON and text: their schema, and the mistakes that the first lines give away. */
import { hash } from "node:crypto";
import type { Entry } from "../../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../../shared/units.ts";
import { codecOfFile } from "../../../engine/files/compression.ts";
import { collect } from "../../../rdd/plans/actions.ts";
import { excerpt, fail, quoted, unsupported } from "../../errors.ts";
import type { Execution } from "../../execution.ts";
import { widerText } from "../../functions/formats/csv-values.ts";
import { merged, settled } from "../../functions/formats/json-schema.ts";
import { readFirstJson } from "../../functions/formats/json-syntax.ts";
import { flagOf, type Options } from "../../functions/formats/text-options.ts";
import { inferring } from "../../tasks.ts";
import * as T from "../../types/data-type.ts";
import type { FilesRequest, Inspection } from "../files/file-source.ts";
import { type DataFile, packedPieces, sizeOf } from "../files/pieces.ts";
import { checkStorable } from "../storable.ts";
import { blocksOf, countLines, decodingOf } from "./blocks.ts";
import { EXPECTED_HEADER, SEPARATOR_LINE } from "./csv-reader.ts";
import { checkShape, firstRecords, type Head, namesOf, type Texts } from "./csv-shape.ts";
import { type Inference, inferTypes } from "./infer.ts";
import { endOfValue } from "./json-reader.ts";
import { malformedAccumulator } from "./malformed.ts";
import { isUsualLineEnd, parsedFields, recordReader } from "./readers.ts";
import { corruptColumnOf, hasDecimalComma, isLocalDate, LINES } from "./records.ts";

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
      if (/^[^\n]{0,200}\0/.test(text) && !options.get("sep")?.includes("\0") && !options.has("linesep"))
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
  if (named && !options.has("sep")) options.set("sep", named);
  const given = request.schema && parsedFields("csv", request.schema, options);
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
      found.map((one) => T.partsOf(one)[place] ?? T.VOID).reduce(widerText),
    );
    const made = T.withParts(
      strings,
      types.map((type) => (type.kind === "void" ? T.STRING : type)),
    ) as T.StructType;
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
  const text = head.text.trimStart();
  const start = text.search(/[^\s[]/);
  const end = endOfValue(Buffer.from(text, "latin1"), Math.max(0, start));
  const [firstLine = ""] = /^[^\r\n]*/.exec(text) ?? [];
  const isSpread = /^[[{]/.test(text) && firstLine.length < text.length && readFirstJson(firstLine)[0] === undefined;
  if (isSpread && !options.has("multiline") && (end >= HEAD_BYTES / 2 || readFirstJson(text.slice(start, end))[0])) {
    fail(
      "FAILED_READ_FILE.JSON_SPANS_LINES",
      `${head.location} has JSON that spans lines. Set the option multiLine to true, or to false to read each line on its own.`,
    );
  }
  const finish = (found: readonly T.DataType[]): T.StructType => settled(found.reduce(merged), options) as T.StructType;
  const inference = { fields: undefined, options, settings: execution.settings };
  return { schema: request.schema ?? (await inferOnce(files, inference, execution, finish)), options };
}

function checkSchema({ format, options }: FilesRequest, schema: T.StructType): void {
  if (format === "text" || schema.fields.length === 0) return;
  checkStorable(schema, format, "read");
  if (schema.fields.some(({ name, type }) => name === corruptColumnOf(options) && type.kind !== "string"))
    fail("INVALID_CORRUPT_RECORD_TYPE", `The column ${quoted(corruptColumnOf(options))} must be a string.`);
}

export async function inspect(
  files: readonly DataFile[],
  given: FilesRequest,
  execution: Execution,
): Promise<Inspection> {
  const { format } = given;
  const { state, settings } = execution;
  const corruptName = state.conf.text("spark.sql.columnNameOfCorruptRecord") ?? corruptColumnOf(new Map());
  const request = { ...given, options: new Map([["columnnameofcorruptrecord", corruptName], ...given.options]) };
  const lineEnd = request.options.get("linesep");
  if (lineEnd === "" || (format !== "text" && !isUsualLineEnd(lineEnd)))
    unsupported(`the lineSep ${excerpt(lineEnd ?? "")} for ${format}`);
  decodingOf({ location: "" }, request.options);
  if (request.schema) checkSchema(request, request.schema);
  if (format === "text" && request.schema && files.length > 0) checkStorable(request.schema, format, "read");
  const head = format === "text" ? undefined : await headOf(files, request.options);
  const { schema, options } = head
    ? await (format === "csv" ? csvShape : jsonShape)(files, head, request, execution)
    : { options: request.options, schema: request.schema ?? T.recordOf(format === "text" ? { value: T.STRING } : {}) };
  const { canSplit } = recordReader(
    format,
    "",
    files.length > 0 ? parsedFields(format, schema, options) : [],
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
