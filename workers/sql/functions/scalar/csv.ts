/** One line of CSV, with the defaults of Spark: a backslash escapes a quote. */
import { duckType, stringSql } from "../../duckdb/sql-types.ts";
import { attempt } from "../../errors.ts";
import { type Call, literal } from "../../plans/expr.ts";
import type { Settings } from "../../settings.ts";
import * as T from "../../types/data-type.ts";
import type { Value, Values } from "../../types/value.ts";
import { textOf } from "../../types/value-text.ts";
import { ANY, exactly, firstOnly, firstType, macro, nth, STRUCT, type Table, typeAt, typed } from "../definition.ts";
import { fieldReader, fieldTyper } from "../formats/csv-values.ts";
import { letSql, matchesSql, plainPattern, plainValueSql, verbatim } from "../formats/plain-values.ts";
import {
  atomWriter,
  failsFast,
  flagOf,
  malformed,
  type Options,
  optionsArgument,
  optionsOf,
  schemaArgument,
  usedPlaces,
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
    let close = at;
    let text = "";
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

/** Past this, the pattern of a line outgrows what DuckDB compiles. */
const MOST_NATIVE_FIELDS = 300;

/** DuckDB reads a line without quotes whose fields are all there, and each empty or plainly of its type. */
function fromCsvSql(call: Call, settings: Settings): string | undefined {
  const types = T.partsOf(call.type);
  const options = optionsOf(call.args[2]);
  const used = usedPlaces(call);
  const [separator, quote] = marksOf(options);
  const isPlain = /^[,;|\t]$/.test(separator) && /^["']$/.test(quote) && !options.has("nullvalue");
  if (!isPlain || types.length === 0 || types.length > MOST_NATIVE_FIELDS) return undefined;
  const patterns = types.map((type) =>
    type.kind === "string" ? `[^${verbatim(separator + quote)}]+` : plainPattern(type, options, settings),
  );
  const line = patterns.map((pattern) => (pattern ? `(?:${pattern})?` : "")).join(verbatim(separator));
  const values = types.map((type, place) => {
    if (!patterns[place] || used?.includes(place) === false) return `NULL::${duckType(type)}`;
    return type.kind === "string" ? `nullif(cells[${place + 1}], '')` : plainValueSql(`cells[${place + 1}]`, type);
  });
  const struct = `struct_pack(${values.map((value, place) => `f${place} := ${value}`)})`;
  return `CASE WHEN ${matchesSql("$0", line)} THEN ${letSql("cells", `string_split($0, ${stringSql(separator)})`, struct)} ELSE $js END`;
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
    { nulls: "passed", isCostly: true, sql: fromCsvSql },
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
      const fields = fieldsOf(line as string, options);
      const typeOf = fieldTyper(options, site.settings);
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
