/** The options of CSV and JSON that their files share with functions such as `from_csv` and `to_json`. */

import type { OptionTable } from "../../common/options.ts";
import { ANY_TEXT, COUNT, each, FLAG, invalidOption, matching, only } from "../../common/options.ts";

const SHARED_OPTIONS: OptionTable = {
  ...each(FLAG, "multiLine enableDateTimeParsingFallback"),
  ...each(
    ANY_TEXT,
    `timeZone compression codec encoding charset lineSep columnNameOfCorruptRecord dateFormat timestampFormat
    timestampNTZFormat timeFormat locale`,
  ),
  mode: matching(/^(permissive|dropmalformed|failfast)$/i, "PERMISSIVE, DROPMALFORMED or FAILFAST"),
  singleVariantColumn: only(""),
  // This option lets Spark look at less of the data. Kindling checks every value of every row either way.
  samplingRatio: (name, value) => Number(value) > 0 || invalidOption(name, "a number above 0", value),
};

export const CSV_OPTIONS: OptionTable = {
  ...SHARED_OPTIONS,
  ...each(
    FLAG,
    `header inferSchema enforceSchema preferDate quoteAll escapeQuotes escapeFormulas ignoreLeadingWhiteSpace
    ignoreTrailingWhiteSpace`,
  ),
  ...each(
    ANY_TEXT,
    `sep delimiter quote escape charToEscapeQuoteEscaping comment nullValue emptyValue nanValue positiveInf
    negativeInf`,
  ),
  extension: matching(/^[a-z]+$/i, "letters, such as tsv"),
  maxColumns: COUNT,
  maxCharsPerColumn: matching(/^(-1|\d{1,15})$/, "a whole number, or -1 for no limit"),
  unescapedQuoteHandling: only("stop_at_delimiter"),
  // These options tune Spark's parser, and change no answer.
  columnPruning: FLAG,
  inputBufferSize: COUNT,
};

export const JSON_OPTIONS: OptionTable = {
  ...SHARED_OPTIONS,
  ...each(
    FLAG,
    `primitivesAsString prefersDecimal inferTimestamp dropFieldIfAllNull allowComments allowUnquotedFieldNames
    allowSingleQuotes allowNumericLeadingZeros allowNonNumericNumbers allowBackslashEscapingAnyCharacter
    allowUnquotedControlChars ignoreNullFields pretty sortKeys writeNonAsciiCharacterAsCodePoint`,
  ),
  explodeEmbeddedArray: only(""),
  // This option tunes Spark's parser, and changes no answer.
  useUnsafeRow: FLAG,
};
