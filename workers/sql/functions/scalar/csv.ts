/**
 * The functions that read and write one record of CSV, by the same rules as files. A line break in the record is a
 * character like any other.
 */

import { fail, unsupported } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import { duckType, stringSql } from "../../dialect/sql-types.ts";
import { type Call, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import type { Values } from "../../types/value.ts";
import {
  ANY,
  exactly,
  type FunctionTable,
  firstOnly,
  firstType,
  macro,
  nth,
  STRUCT,
  typeAt,
  typed,
} from "../core/definition.ts";
import { ifFirstIs, nullable } from "../core/nullability.ts";
import { marksOf } from "../formats/csv-marks.ts";
import { fieldTyper, finishFieldType } from "../formats/csv-schema.ts";
import { CsvScanner } from "../formats/csv-syntax.ts";
import { fieldReader, rowReader } from "../formats/csv-values.ts";
import { csvWriter, fieldWriter } from "../formats/csv-writer.ts";
import { letSql, matchesSql, plainPattern, plainValueSql, verbatim } from "../formats/plain-values.ts";
import {
  corruptColumnIndex,
  optionsArgument,
  optionsOf,
  schemaArgument,
  usedOrdinalsOf,
} from "../formats/text-options.ts";
import { type ParserMaker, recordParser } from "../formats/text-records.ts";

const S = T.STRING;

/** With more fields than this, the pattern of a line is too large for DuckDB to compile. */
const MOST_NATIVE_FIELDS = 300;
/** These options can change the meaning of a plain field, so JavaScript parses every line if one is set. */
const JAVASCRIPT_ONLY_OPTIONS = "nullvalue nanvalue positiveinf negativeinf locale maxcolumns maxcharspercolumn".split(
  " ",
);
/** `to_csv` has Spark's defaults for writing, which Kindling's files do not use. */
const WRITE_DEFAULTS = { ignoreleadingwhitespace: "true", ignoretrailingwhitespace: "true", emptyvalue: '""' };

/** DuckDB reads a line without quotes whose fields are all there, and each empty or plainly of its type. */
function fromCsvSql(call: Call, settings: Settings): string | undefined {
  const options = optionsOf(call.args[2]);
  const corrupt = corruptColumnIndex(call.type, options, settings);
  const types = T.partsOf(call.type).filter((_, index) => index !== corrupt);
  const used = usedOrdinalsOf(call);
  const { separator, quote, comment, trimsStart, trimsEnd } = marksOf(options, { isOneLine: true });
  const isPlain = /^[,;|\t]$/.test(separator) && /^["']$/.test(quote) && comment === "" && !trimsStart && !trimsEnd;
  if (!isPlain || JAVASCRIPT_ONLY_OPTIONS.some((name) => options.has(name))) return undefined;
  if (types.length === 0 || types.length > MOST_NATIVE_FIELDS) return undefined;
  const patterns = types.map((type) =>
    type.kind === "string" ? `[^${verbatim(separator + quote)}]+` : plainPattern(type, options, settings),
  );
  const line = patterns.map((pattern) => (pattern ? `(?:${pattern})?` : "")).join(verbatim(separator));
  const values = T.partsOf(call.type).map((type, index) => {
    const cell = corrupt >= 0 && index > corrupt ? index - 1 : index;
    if (index === corrupt || !patterns[cell] || used?.includes(index) === false) return `NULL::${duckType(type)}`;
    return type.kind === "string" ? `nullif(cells[${cell + 1}], '')` : plainValueSql(`cells[${cell + 1}]`, type);
  });
  const struct = `struct_pack(${values.map((value, index) => `f${index} := ${value}`)})`;
  const isSure = `$0 <> '' AND ${matchesSql("$0", line)}`;
  return `CASE WHEN ${isSure} THEN ${letSql("cells", `string_split($0, ${stringSql(separator)})`, struct)} ELSE $js END`;
}

function lineParser(options: Options, settings: Settings): ParserMaker {
  const marks = marksOf(options, { isOneLine: true });
  return (type, onMalformed) => {
    const readers = T.partsOf(type).map((part) => fieldReader(part, options, settings));
    let hasMismatch = false;
    const read = rowReader(readers, options, () => {
      hasMismatch = true;
    });
    return (line) => {
      const scanner = new CsvScanner(line, marks);
      const texts = scanner.record();
      hasMismatch = false;
      const row = read(texts ?? []);
      // As in Spark, an empty line or a comment is malformed, and has no text to keep.
      if (!texts) onMalformed(null);
      else if (hasMismatch || scanner.isBroken || texts.length !== readers.length)
        onMalformed(line.replace(/\r?\n$/, ""));
      return row;
    };
  };
}

export const CSV_FUNCTIONS: FunctionTable = {
  from_csv: macro(
    [exactly(S), ANY, ANY],
    (args, site) => {
      const type = schemaArgument(nth(args, 1), site);
      if (type.kind !== "struct")
        fail(
          "INVALID_SCHEMA.NON_STRUCT_TYPE",
          `The schema of from_csv must be a list of columns, not ${T.typeSql(type)}.`,
        );
      const unfit = T.partsOf(type).find((part) => T.isNested(part) || part.kind === "void");
      if (unfit) fail("UNSUPPORTED_DATATYPE", `CSV cannot hold ${T.typeSql(unfit)}.`);
      return site.call("$fromCsv", nth(args, 0), literal(null, type), optionsArgument(args[2], site));
    },
    { least: 2, show: firstOnly },
  ),
  $fromCsv: typed(
    [S, ANY, ANY],
    (args) => typeAt(args, 1),
    ({ args, type }, settings) =>
      recordParser(type, optionsOf(args[2]), settings, lineParser(optionsOf(args[2]), settings)),
    { nulls: "passed", nullable: ifFirstIs, isCostly: true, sql: fromCsvSql },
  ),
  to_csv: nullable(
    macro([STRUCT, ANY], (args, site) => site.call("$toCsv", nth(args, 0), optionsArgument(args[1], site)), {
      least: 1,
      show: firstOnly,
    }),
  ),
  $toCsv: typed([STRUCT, ANY], S, ({ args }, settings) => {
    const options = new Map([...Object.entries(WRITE_DEFAULTS), ...optionsOf(args[1])]);
    const write = csvWriter(T.partsOf(firstType(args)), marksOf(options, { isOneLine: true }), options, (type) =>
      fieldWriter(type, options, settings),
    );
    return (values: Values) => write(values) || null;
  }),
  schema_of_csv: macro(
    [exactly(S), ANY],
    (args, site) => {
      const line =
        site.constant(nth(args, 0), "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT") ?? site.mismatch("the line cannot be NULL");
      const options = optionsOf(optionsArgument(args[1], site));
      if (!/^en-US$/i.test(options.get("locale") ?? "en-US")) unsupported("the option locale in schema_of_csv");
      const texts =
        new CsvScanner(line as string, marksOf(options, { isOneLine: true })).record() ??
        fail("MALFORMED_CSV_RECORD", "schema_of_csv needs a line that is neither empty nor a comment.");
      const fields = rowReader(Array(texts.length).fill(String), options, () => {})(texts) as (string | null)[];
      const widen = fieldTyper(options, site.settings);
      const types = fields.map((text, index) => ({ name: `_c${index}`, type: finishFieldType(widen(T.VOID, text)) }));
      return literal(T.typeSql(T.structOf(types)), S);
    },
    { least: 1, show: firstOnly },
  ),
};
