import { ANY_TEXT, COUNT } from "../../sql/common/options.ts";
import { defineFileFormat } from "../files/define-format.ts";
import { selectRecords } from "../records/read.ts";
import type { RecordSyntax } from "../records/records.ts";
import { lineWriting } from "../records/write.ts";
import { checkColumns, inspect, SCHEMA } from "./inspect.ts";
import { libsvmReader } from "./reader.ts";
import { libsvmWriter } from "./syntax.ts";

const SYNTAX: RecordSyntax = {
  hasCorruptColumn: false,
  openReader: (_location, _fields, options) => libsvmReader(options),
};

export default defineFileFormat({
  name: "libsvm",
  options: { numFeatures: COUNT, vectorType: ANY_TEXT },
  access: "text",
  defaultSchema: SCHEMA,
  // Each batch would count its features anew, and so give vectors of another size.
  canStream: false,
  canHold: () => true,
  checkColumns,
  inspect,
  select: (...args) => selectRecords(SYNTAX, ...args),
  ...lineWriting(
    () => "libsvm",
    ({ fields }) => ({ lineOf: libsvmWriter(fields.map(({ name }) => name)) }),
  ),
});
