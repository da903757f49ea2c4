/** Finds the schema of JSON files, and checks whether their values span lines, on the driver. */

import { fail, quoted } from "../../sql/common/errors.ts";
import { foldCase, type Settings } from "../../sql/common/settings.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import { finishJsonType, mergeJsonTypes } from "../../sql/functions/formats/json-schema.ts";
import { dialectOf, readJson } from "../../sql/functions/formats/json-syntax.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import * as T from "../../sql/types/data-type.ts";
import type { FilesRequest } from "../files/file-format.ts";
import { HEAD_BYTES, type Head, type Shape } from "../records/head.ts";
import { inferOnce } from "../records/infer-once.ts";
import { endOfValue } from "./framing.ts";
import { inferJson, inferJsonInTasks } from "./infer.ts";

export async function findJsonShape(
  files: readonly DataFile[],
  head: Head,
  request: FilesRequest,
  context: SourceContext,
): Promise<Shape> {
  const { options } = request;
  const { settings } = context;
  const dialect = dialectOf(options);
  const text = head.text.trimStart();
  const start = text.search(/[^\s[]/);
  const end = endOfValue(Buffer.from(text, "latin1"), Math.max(0, start), dialect);
  const [firstLine = ""] = /^[^\r\n]*/.exec(text) ?? [];
  const spansLines = /^[[{]/.test(text) && firstLine.length < text.length && readJson(firstLine, dialect) === undefined;
  const isSettled = options.has("multiline") || options.has("linesep");
  if (spansLines && !isSettled && (end >= HEAD_BYTES / 2 || readJson(text.slice(start, end), dialect))) {
    fail(
      "FAILED_READ_FILE.JSON_SPANS_LINES",
      `${head.location} has JSON that spans lines. Set the option multiLine to true, or to false to read each line on its own.`,
    );
  }
  if (request.schema) return { schema: request.schema, options };
  const merge = (found: readonly T.DataType[]): T.StructType =>
    (finishJsonType(found.reduce(mergeJsonTypes), options) ?? T.structOf([])) as T.StructType;
  const inferrer = { inferHere: inferJson, inferInTasks: inferJsonInTasks, merge };
  const schema = await inferOnce(files, { fields: undefined, options, settings }, inferrer, context);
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
