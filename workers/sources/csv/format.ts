import { COUNT } from "../../sql/common/options.ts";
import { CSV_OPTIONS } from "../../sql/functions/formats/text-option-names.ts";
import { isNested } from "../../sql/types/data-type.ts";
import { defineFileFormat } from "../files/define-format.ts";
import type { FieldSyntax } from "../records/inspect.ts";
import { inspectFields } from "../records/inspect.ts";
import { selectRecords } from "../records/read.ts";
import { lineWriting } from "../records/write.ts";
import { findCsvShape } from "./inspect.ts";
import { CsvReader } from "./reader.ts";
import { csvLines } from "./write.ts";

const SYNTAX: FieldSyntax = {
  name: "csv",
  hasCorruptColumn: true,
  canHold: (type) => !isNested(type) && type.kind !== "binary",
  openReader: (...args) => new CsvReader(...args),
  findShape: findCsvShape,
};

export default defineFileFormat({
  name: SYNTAX.name,
  options: { ...CSV_OPTIONS, skipRows: COUNT },
  access: "text",
  canStream: true,
  canHold: SYNTAX.canHold,
  inspect: (...args) => inspectFields(SYNTAX, ...args),
  select: (...args) => selectRecords(SYNTAX, ...args),
  ...lineWriting((options) => options.get("extension") ?? "csv", csvLines),
});
