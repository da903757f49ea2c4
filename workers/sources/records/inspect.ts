/**
 * The driver's side of reading text records. It finds their schema and size, and reports the mistakes that the first
 * lines reveal.
 */

import type { Entry } from "../../../shared/storage/storage.ts";
import { detectCodec } from "../../engine/files/compression.ts";
import { excerpt, unsupported } from "../../sql/common/errors.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import { corruptColumnIndex, corruptColumnOf } from "../../sql/functions/formats/text-options.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import * as T from "../../sql/types/data-type.ts";
import type { FileFormat, FilesRequest, Inspection } from "../files/file-format.ts";
import { checkReadable } from "../files/storable.ts";
import { countLines, decodingOf } from "./blocks.ts";
import type { Head, Shape } from "./head.ts";
import { checkIsText, readHead } from "./head.ts";
import { malformedAccumulator } from "./malformed.ts";
import type { RecordSyntax } from "./records.ts";
import { parsedFields } from "./records.ts";

/** The option by which the driver tells a task that Kindling has written the files, so that no quote is a stray one. */
export const OWN_FILES = "$own";

/** A compressed file is taken to hold this many times its size. */
const COMPRESSION_RATIO = 5;
const USUAL_LINE_BYTES = 100;

export const textBytesOf = (files: readonly Entry[]): number =>
  files.reduce((sum, file) => sum + file.size * (detectCodec(file) ? COMPRESSION_RATIO : 1), 0);

export function describeRecords(
  syntax: RecordSyntax,
  files: readonly DataFile[],
  { schema, options, lineBytes = USUAL_LINE_BYTES }: Shape & { readonly lineBytes?: number | undefined },
  { driver, settings }: SourceContext,
): Inspection {
  const fields = files.length > 0 ? parsedFields(syntax, schema, options, settings) : [];
  const { canSplit } = syntax.openReader("", fields, options, settings);
  const textBytes = textBytesOf(files);
  const widthBytes = 16 + lineBytes / (schema.fields.length || 1);
  return {
    schema,
    options,
    estimate: { rows: textBytes / lineBytes, columns: schema.fields.map(() => ({ widthBytes })) },
    bytesFor: () => textBytes,
    malformedAccumulator: malformedAccumulator(driver),
    canSplit: (file) => canSplit && !detectCodec(file),
  };
}

/** A format whose records have fields that its files name, as CSV and JSON are. */
export interface FieldSyntax extends RecordSyntax, Pick<FileFormat, "name" | "canHold"> {
  /** Finds the schema and settles the options, from the first lines and if need be from all the data. */
  findShape(files: readonly DataFile[], head: Head, request: FilesRequest, context: SourceContext): Promise<Shape>;
}

export async function inspectFields(
  syntax: FieldSyntax,
  files: readonly DataFile[],
  given: FilesRequest,
  context: SourceContext,
): Promise<Inspection> {
  // As an option, the column's name is part of what identifies the table and its inferred schema.
  const options = new Map(given.options).set(
    "columnnameofcorruptrecord",
    corruptColumnOf(given.options, context.settings),
  );
  // A task that begins inside a file could not tell where a line ends if the mark may overlap itself.
  const lineEnd = options.get("linesep") ?? "\n";
  if (lineEnd === "" || new Set(lineEnd).size < [...lineEnd].length)
    unsupported(`the lineSep ${excerpt(lineEnd)} for ${syntax.name}`);
  decodingOf({ location: "" }, options);
  if (given.schema?.fields.length) checkReadable(given.schema, syntax);

  const head = await readHead(files, options);
  if (given.catalogTable?.isInWarehouse) options.set(OWN_FILES, "true");
  else if (head) checkIsText(head, options);
  const shape = head
    ? await syntax.findShape(files, head, { ...given, options }, context)
    : { options, schema: given.schema ?? T.structOf([]) };
  corruptColumnIndex(shape.schema, shape.options, context.settings);
  const lineBytes = head && head.text.length / (countLines(Buffer.from(head.text, "latin1")) || 1);
  return describeRecords(syntax, files, { ...shape, lineBytes }, context);
}
