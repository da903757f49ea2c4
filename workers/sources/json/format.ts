import { jsonWriter } from "../../sql/functions/formats/json-writer.ts";
import { JSON_OPTIONS } from "../../sql/functions/formats/text-option-names.ts";
import { defineFileFormat } from "../files/define-format.ts";
import type { FieldSyntax } from "../records/inspect.ts";
import { inspectFields } from "../records/inspect.ts";
import { selectRecords } from "../records/read.ts";
import { lineWriting, losslessWriter } from "../records/write.ts";
import { findJsonShape } from "./inspect.ts";
import { JsonReader } from "./reader.ts";

const SYNTAX: FieldSyntax = {
  name: "json",
  hasCorruptColumn: true,
  canHold: (type) => type.kind !== "map" || type.key.kind === "string",
  openReader: (_location, ...args) => new JsonReader(...args),
  findShape: findJsonShape,
};

export default defineFileFormat({
  name: SYNTAX.name,
  options: JSON_OPTIONS,
  access: "text",
  canStream: true,
  canHold: SYNTAX.canHold,
  inspect: (...args) => inspectFields(SYNTAX, ...args),
  select: (...args) => selectRecords(SYNTAX, ...args),
  ...lineWriting(
    () => "json",
    (schema, options, settings) => ({ lineOf: jsonWriter(schema, options, settings, losslessWriter) }),
  ),
});
