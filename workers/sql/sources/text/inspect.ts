/** The driver's side of CSV, JSON and text: their schema, and the mistakes that the first lines give away. */
import { isWithin } from "../../../../shared/storage/location.ts";
import { detectCodec } from "../../../engine/files/compression.ts";
import { excerpt, unsupported } from "../../errors.ts";
import type { Execution } from "../../execution.ts";
import { corruptColumnOf, corruptPlaceIn } from "../../functions/formats/text-options.ts";
import * as T from "../../types/data-type.ts";
import type { FilesRequest, Inspection } from "../files/file-source.ts";
import type { DataFile } from "../files/pieces.ts";
import { checkStorable } from "../storable.ts";
import { countLines, decodingOf } from "./blocks.ts";
import { OWN_FILES } from "./csv-reader.ts";
import { checkIsText, headOf } from "./head.ts";
import { csvShape } from "./inspect-csv.ts";
import { jsonShape } from "./inspect-json.ts";
import { malformedAccumulator } from "./malformed.ts";
import { parsedFields, recordReader } from "./readers.ts";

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
  const isManaged = given.partitionedBy && given.paths.every((path) => isWithin(execution.catalog.warehouse, path));
  if (isManaged) request.options.set(OWN_FILES, "true");
  else if (head) checkIsText(head, request.options);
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
  const textBytes = files.reduce((sum, file) => sum + file.size * (detectCodec(file) ? 5 : 1), 0);
  const widthBytes = 16 + lineBytes / (schema.fields.length || 1);
  return {
    schema,
    options,
    estimate: { rows: textBytes / lineBytes, columns: schema.fields.map(() => ({ widthBytes })) },
    bytesFor: () => textBytes,
    tally: malformedAccumulator(state.driver),
    canSplit: (file) => canSplit && !detectCodec(file),
  };
}
