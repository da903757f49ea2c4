/** What `from_csv` and `from_json` do with a record that does not fit its schema. */
import type { Options } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import * as T from "../../types/data-type.ts";
import type { Value, Values } from "../../types/value.ts";
import { corruptColumnIndex, malformed, modeOf } from "./text-options.ts";

/**
 * Makes a parser for the type. For a malformed record, the parser calls `onMalformed` with the text and returns what it
 * could read.
 */
export type ParserMaker = (type: T.DataType, onMalformed: (record: string | null) => void) => (text: string) => Value;

/**
 * For a malformed record, the parser fails in the mode FAILFAST. Otherwise it fills the column for malformed records,
 * if the type has one.
 */
export function recordParser(
  type: T.DataType,
  options: Options,
  settings: Settings,
  makeParser: ParserMaker,
): (text: string | null) => Value {
  const index = corruptColumnIndex(type, options, settings);
  const failsFast = modeOf(options) === "failfast";
  let corrupt: string | null = null;
  const parsedType = type.kind === "struct" && index >= 0 ? T.structOf(type.fields.toSpliced(index, 1)) : type;
  const parse = makeParser(parsedType, (record) => {
    corrupt = failsFast ? malformed() : record;
  });
  return (text) => {
    corrupt = null;
    const value = text === null ? null : parse(text);
    return value === null || index < 0 ? value : (value as Values).toSpliced(index, 0, corrupt);
  };
}
