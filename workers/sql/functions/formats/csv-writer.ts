/** Writes rows as lines of CSV, for files and for `to_csv`. */

import { excerpt, fail } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import { flagOf } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import * as T from "../../types/data-type.ts";
import type { Convert, Entry, Value, Values } from "../../types/value.ts";
import { textOf } from "../../values/value-text.ts";
import type { Marks } from "./csv-marks.ts";
import { atomWriter } from "./text-values.ts";

/** Returns a writer for a field of any type. Only `to_csv` accepts nested types. */
export function fieldWriter(type: T.DataType, options: Options, settings: Settings): Convert<Value, string> {
  if (type.kind === "binary") return (value) => textOf(value, type, settings.timeZone, "show");
  if (!T.isNested(type)) return atomWriter(type, options, settings);
  const writers = T.partsOf(type).map((part) => fieldWriter(part, options, settings));
  const nullText = options.has("nullvalue") ? ` ${options.get("nullvalue")}` : "";
  const part = (index: number, value: Value, isSpaced: boolean): string =>
    value === null ? nullText : (isSpaced ? " " : "") + writers[index]?.(value);
  if (type.kind === "array") return (value) => `[${(value as Values).map((one, at) => part(0, one, at > 0))}]`;
  if (type.kind === "struct") return (value) => `{${(value as Values).map((one, at) => part(at, one, at > 0))}}`;
  return (value) =>
    `{${(value as readonly Entry[]).map(([key, one], at) => `${part(0, key, at > 0)} ->${part(1, one, true)}`)}}`;
}

/**
 * A spreadsheet takes a cell that begins with one of these characters for a formula, unless an apostrophe comes first.
 */
const withoutFormula = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);

/** As in Spark, control characters count as spaces. */
function withoutStart(text: string): string {
  let start = 0;
  while (text.charCodeAt(start) <= 0x20) start++;
  return text.slice(start);
}

function withoutEnd(text: string): string {
  let end = text.length;
  while (text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(0, end);
}

/** Puts a field in quotes if it needs them, or the options ask for them. Spark decides that before it trims the end. */
function quoterOf(marks: Marks, options: Options): (text: string, index: number) => string {
  const { separator, quote, comment } = marks;
  const quotesAll = flagOf(options, "quoteall");
  const quotesQuotes = flagOf(options, "escapequotes", true);
  const lineEnd = [...(options.get("linesep") ?? "")];
  // Spreadsheets know only doubled quotes.
  const isDoubled = marks.escape === "" || (flagOf(options, "escapeformulas") && !marks.isEscapeGiven);
  const escapeMark = isDoubled ? quote : marks.escape;
  return (text, index) => {
    const kept = marks.trimsEnd ? withoutEnd(text) : text;
    const isNeeded = text.includes(separator) || /[\r\n]/.test(text) || lineEnd.some((char) => text.includes(char));
    const isComment = index === 0 && text.startsWith(comment || "#");
    if (quote === "" && (isNeeded || (isComment && comment !== "")))
      fail("INVALID_OPTIONS", `The value ${excerpt(text)} needs quotes, and the option quote is empty.`);
    const hasQuote = quotesQuotes ? text.includes(quote) : text.startsWith(quote);
    if (quote === "" || !(isNeeded || isComment || quotesAll || hasQuote)) return kept;
    const escaped = escapeMark === quote ? kept : kept.split(escapeMark).join(escapeMark + escapeMark);
    return quote + escaped.split(quote).join(escapeMark + quote) + quote;
  };
}

export function csvWriter(
  types: readonly T.DataType[],
  marks: Marks,
  options: Options,
  writerOf: (type: T.DataType) => Convert<Value, string>,
): (row: Values) => string {
  const { separator, quote } = marks;
  const quoted = quoterOf(marks, options);
  const trim = marks.trimsStart ? withoutStart : String;
  const standIn = (text: string, index: number): string => {
    const isQuoted = text.length > 1 && text[0] === quote && text.endsWith(quote);
    return isQuoted ? text : quoted(trim(text), index);
  };
  const escapesFormulas = flagOf(options, "escapeformulas");
  const cells = types.map((type, index): Convert<Value, string> => {
    const write = writerOf(type);
    const nullCell = standIn(options.get("nullvalue") ?? "", index);
    const emptyCell = standIn(options.get("emptyvalue") ?? quote + quote, index);
    const guard = escapesFormulas && type.kind === "string" ? withoutFormula : String;
    return (value) => {
      if (value === null) return nullCell;
      const text = trim(write(value));
      const isEmpty = (marks.trimsEnd ? withoutEnd(text) : text) === "";
      return isEmpty ? emptyCell : quoted(guard(text), index);
    };
  });
  return (row) => cells.map((cell, index) => cell(row[index] as Value)).join(separator);
}
