/** The text format has one column of strings, with a row for each line, or with `wholetext` for each file. */

import { fail, unsupported } from "../../sql/common/errors.ts";
import { ANY_TEXT, each, FLAG } from "../../sql/common/options.ts";
import { recordOf, STRING } from "../../sql/types/data-type.ts";
import { defineFileFormat } from "../files/define-format.ts";
import type { FileFormat } from "../files/file-format.ts";
import { checkReadable } from "../files/storable.ts";
import { decodingOf } from "../records/blocks.ts";
import { describeRecords } from "../records/inspect.ts";
import { selectRecords } from "../records/read.ts";
import type { RecordSyntax } from "../records/records.ts";
import { lineWriting } from "../records/write.ts";
import { lineReader } from "./reader.ts";

const SCHEMA = recordOf({ value: STRING });
const SYNTAX: RecordSyntax = {
  hasCorruptColumn: false,
  openReader: (_location, _fields, options) => lineReader(options),
};

const TEXT: FileFormat = {
  name: "text",
  options: { wholetext: FLAG, ...each(ANY_TEXT, "lineSep encoding charset") },
  access: "text",
  defaultSchema: SCHEMA,
  canStream: true,
  canHold: ({ kind }) => kind === "string",

  checkColumns({ fields }) {
    if (fields.length > 1)
      fail("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", `Text has one column, and this has ${fields.length}.`);
  },

  async inspect(files, { schema = SCHEMA, options }, context) {
    if (options.get("linesep") === "") unsupported("the lineSep '' for text");
    decodingOf({ location: "" }, options);
    // Without files, a given schema may still hold the columns of partition folders.
    if (files.length > 0) checkReadable(schema, TEXT);
    return describeRecords(SYNTAX, files, { schema, options }, context);
  },

  select: (...args) => selectRecords(SYNTAX, ...args),
  ...lineWriting(
    () => "txt",
    () => ({ lineOf: ([text]) => (text as string | null) ?? "" }),
  ),
};

export default defineFileFormat(TEXT);
