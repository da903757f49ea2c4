import type { Options } from "../../sql/common/options.ts";
import { flagOf } from "../../sql/common/options.ts";
import type { Settings } from "../../sql/common/settings.ts";
import { marksOf } from "../../sql/functions/formats/csv-marks.ts";
import { csvWriter } from "../../sql/functions/formats/csv-writer.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Convert, Value, Values } from "../../sql/types/value.ts";
import type { Lines } from "../records/write.ts";
import { losslessWriter } from "../records/write.ts";

export function csvLines({ fields }: T.StructType, options: Options, settings: Settings): Lines {
  const marks = marksOf(options);
  const types = fields.map(({ type }) => type);
  const writerOf = (type: T.DataType): Convert<Value, string> => losslessWriter(type, options, settings);
  const writeNames = csvWriter(
    types.map(() => T.STRING),
    marks,
    options,
    writerOf,
  );
  const header = flagOf(options, "header") ? writeNames(fields.map(({ name }) => name)) : undefined;
  const write = csvWriter(types, marks, options, writerOf);
  const otherQuoting = new Map(options).set("quoteall", String(!flagOf(options, "quoteall")));
  const writeOtherwise = csvWriter(types, marks, otherQuoting, writerOf);
  const lineOf = (row: Values): string => {
    const line = write(row);
    // A reader would skip a line that is blank or repeats the header.
    return line === header || (types.length === 1 && !/[^\0- ]/.test(line)) ? writeOtherwise(row) : line;
  };
  return { header, lineOf };
}
