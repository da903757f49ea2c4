/** One line of CSV, with the defaults of Spark: a backslash escapes a quote. */
import { attempt } from "../../errors.ts";
import { literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import type { Value, Values } from "../../types/value.ts";
import { textOf } from "../../types/value-text.ts";
import { ANY, exactly, firstOnly, firstType, macro, nth, STRUCT, type Table, typeAt, typed } from "../definition.ts";
import { fieldReader, fieldTyper } from "../formats/csv-values.ts";
import {
  atomWriter,
  failsFast,
  flagOf,
  malformed,
  type Options,
  optionsArgument,
  optionsOf,
  schemaArgument,
} from "../formats/text-options.ts";

const S = T.STRING;
const OPTIONS = ["sep", "delimiter", "quote", "escape", "nullvalue", "quoteall"];

const marksOf = (options: Options): readonly [separator: string, quote: string, escapeChar: string] => [
  (options.get("sep") ?? options.get("delimiter") ?? ",").replace("\\t", "\t"),
  options.get("quote") ?? '"',
  options.get("escape") ?? "\\",
];

/** An empty field without quotes is `null`. */
function fieldsOf(line: string, options: Options): (string | null)[] {
  const [separator, quote, escapeChar] = marksOf(options);
  const fields: (string | null)[] = [];
  for (let at = 0; at <= line.length; ) {
    let [close, text] = [at, ""];
    if (line[at] === quote) {
      for (close++; close < line.length; close++) {
        const isEscape = line[close] === escapeChar && (line[close + 1] === quote || line[close + 1] === escapeChar);
        if (!isEscape && line[close] === quote) break;
        text += line[isEscape ? ++close : close];
      }
    }
    const end = (line.indexOf(separator, close) + 1 || line.length + 1) - 1;
    // As in Spark, a field that goes on after its closing quote is taken as it stands.
    fields.push(close > at && end <= close + 1 ? text : line.slice(at, end) || null);
    at = end + (separator.length || 1);
  }
  return fields;
}

export const CSV_FUNCTIONS: Table = {
  from_csv: macro(
    [exactly(S), ANY, ANY],
    (args, site) => {
      const type = schemaArgument(nth(args, 1), site);
      if (type.kind !== "struct" || T.partsOf(type).some(T.isNested))
        site.mismatch("the schema must be a list of columns without nested types");
      return site.call("$fromCsv", nth(args, 0), literal(null, type), optionsArgument(args[2], OPTIONS, site));
    },
    { least: 2, show: firstOnly },
  ),
  $fromCsv: typed(
    [S, ANY, ANY],
    (args) => typeAt(args, 1),
    ({ args, type }, settings) => {
      const options = optionsOf(args[2]);
      const readers = T.partsOf(type).map((part) => fieldReader(part, options, settings));
      return (line: string | null) => {
        if (line === null) return null;
        const fields = fieldsOf(line, options);
        if (fields.length !== readers.length && failsFast(options)) malformed();
        return readers.map((read, place) => {
          const text = fields[place] ?? null;
          if (text === null || text === options.get("nullvalue")) return null;
          return failsFast(options) ? read(text) : (attempt(() => read(text)) ?? null);
        });
      };
    },
    { nulls: "passed" },
  ),
  to_csv: macro(
    [STRUCT, ANY],
    (args, site) => site.call("$toCsv", nth(args, 0), optionsArgument(args[1], OPTIONS, site)),
    { least: 1, show: firstOnly },
  ),
  $toCsv: typed([STRUCT, ANY], S, ({ args }, settings) => {
    const options = optionsOf(args[1]);
    const [separator, quote, escapeChar] = marksOf(options);
    const writers = T.partsOf(firstType(args)).map((part) =>
      T.isNested(part) || part.kind === "binary"
        ? (value: Value): string => textOf(value, part, settings.timeZone, "show")
        : atomWriter(part, options, settings),
    );
    const quotedIfNeeded = (text: string): string => {
      const needsQuotes =
        text === "" ||
        flagOf(options, "quoteall") ||
        [separator, quote, "\n", "\r"].some((mark) => text.includes(mark));
      return needsQuotes
        ? quote +
            [...text].map((char) => (char === quote || char === escapeChar ? escapeChar + char : char)).join("") +
            quote
        : text;
    };
    return (values: Values) =>
      values
        .map((value, place) =>
          value === null ? (options.get("nullvalue") ?? "") : quotedIfNeeded(writers[place]?.(value) ?? ""),
        )
        .join(separator);
  }),
  schema_of_csv: macro(
    [exactly(S), ANY],
    (args, site) => {
      const line =
        site.constant(nth(args, 0), "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT") ?? site.mismatch("the line cannot be NULL");
      const options = optionsOf(optionsArgument(args[1], OPTIONS, site));
      const [fields, typeOf] = [fieldsOf(line as string, options), fieldTyper(options, site.settings)];
      return literal(
        T.typeSql(
          T.structOf(fields.map((text, place) => ({ name: `_c${place}`, type: text === null ? S : typeOf(text) }))),
        ),
        S,
      );
    },
    { least: 1, show: firstOnly },
  ),
};
