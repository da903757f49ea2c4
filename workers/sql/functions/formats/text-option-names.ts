/** The options of CSV and JSON, which files and functions share. As in Spark, their names ignore case. */
import { namesIn } from "../../../../shared/lists.ts";
import { didYouMean } from "../../../../shared/suggest.ts";
import { excerpt, fail, unsupported } from "../../errors.ts";

/** Refuses a value that the option cannot have. */
export type OptionCheck = (name: string, value: string) => void;
export type OptionTable = Readonly<Record<string, OptionCheck>>;

export const invalidOption = (name: string, expected: string, value: string): never =>
  fail("INVALID_OPTIONS", `The option ${name} must be ${expected}, but is ${excerpt(value)}.`);

const matching =
  (pattern: RegExp, expected: string): OptionCheck =>
  (name, value) =>
    pattern.test(value) || invalidOption(name, expected, value);

export const ANY_TEXT: OptionCheck = () => {};
export const FLAG: OptionCheck = matching(/^(true|false)$/i, "true or false");
export const COUNT: OptionCheck = matching(/^\d{1,15}$/, "a whole number");

/** For an option of Spark's of which Kindling has one value. The empty text stands for none. */
export const only =
  (supported: string): OptionCheck =>
  (name, value) =>
    value.toLowerCase() === supported || unsupported(`the option ${name}=${value}`);

export const each = (check: OptionCheck, names: string): OptionTable =>
  Object.fromEntries(namesIn(names).map((name) => [name, check]));

export const TEXT_OPTIONS: OptionTable = {
  ...each(
    FLAG,
    `header inferSchema enforceSchema multiLine preferDate quoteAll escapeQuotes escapeFormulas ignoreLeadingWhiteSpace
    ignoreTrailingWhiteSpace enableDateTimeParsingFallback primitivesAsString prefersDecimal inferTimestamp
    dropFieldIfAllNull allowComments allowUnquotedFieldNames allowSingleQuotes allowNumericLeadingZeros
    allowNonNumericNumbers allowBackslashEscapingAnyCharacter allowUnquotedControlChars ignoreNullFields pretty sortKeys
    writeNonAsciiCharacterAsCodePoint`,
  ),
  ...each(
    ANY_TEXT,
    `timeZone compression codec encoding charset lineSep columnNameOfCorruptRecord dateFormat timestampFormat
    timestampNTZFormat timeFormat locale sep delimiter quote escape charToEscapeQuoteEscaping comment nullValue emptyValue
    nanValue positiveInf negativeInf`,
  ),
  mode: matching(/^(permissive|dropmalformed|failfast)$/i, "PERMISSIVE, DROPMALFORMED or FAILFAST"),
  extension: matching(/^[a-z]+$/i, "letters, such as tsv"),
  maxColumns: COUNT,
  maxCharsPerColumn: matching(/^(-1|\d{1,15})$/, "a whole number, or -1 for no limit"),
  unescapedQuoteHandling: only("stop_at_delimiter"),
  ...each(only(""), "singleVariantColumn explodeEmbeddedArray"),
  // These let Spark look at less of the data, or tune it. Kindling checks every value of every row either way.
  samplingRatio: (name, value) => Number(value) > 0 || invalidOption(name, "a number above 0", value),
  ...each(FLAG, "columnPruning useUnsafeRow"),
  inputBufferSize: COUNT,
};

const ALIASES: Readonly<Record<string, string>> = { delimiter: "sep", charset: "encoding", codec: "compression" };

/** By lower-case name. An option that the table lacks is more likely a slip than not, and is refused. */
export function checkedAgainst(table: OptionTable, given: readonly (readonly [string, string])[]): Map<string, string> {
  const names = Object.keys(table);
  const options = new Map<string, string>();
  for (const [key, value] of given) {
    const name =
      names.find((one) => one.toLowerCase() === key.toLowerCase()) ??
      fail("INVALID_OPTIONS", `There is no option ${excerpt(key)}.${didYouMean(key, names)}`);
    table[name]?.(name, value);
    const alias = ALIASES[name];
    // As in Spark, an option's own name wins over its other one.
    if (!alias || !options.has(alias)) options.set(alias ?? name.toLowerCase(), value);
  }
  return options;
}
