/** The interfaces between each text format and the code that the formats share. All bytes here are UTF-8. */

import { KIB } from "../../../shared/units.ts";
import { excerpt, quoted } from "../../sql/common/errors.ts";
import type { Options } from "../../sql/common/options.ts";
import type { Settings } from "../../sql/common/settings.ts";
import { corruptColumnOf } from "../../sql/functions/formats/text-options.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Convert, Value } from "../../sql/types/value.ts";

/**
 * Finds record boundaries. `isWhole` says that the file ends where the bytes do. If it is false, a method may return
 * `undefined` to ask for more bytes.
 */
export interface Framing {
  /** Whether `next` needs nothing before `from`, so that a task can begin anywhere. */
  readonly canSplit: boolean;
  /** Returns the offset of the first record. It is called once, before any other method. */
  start(head: Buffer, isWhole: boolean): number | undefined;
  /** Returns an offset after `from` at which a record begins, or else the end of the file. */
  next(bytes: Buffer, from: number, isWhole: boolean): number | undefined;
}

/** Receives a record's values, the reason if it is malformed, and its range in the block. */
export type RowSink = (row: Value[], problem: string | undefined, start: number, end: number) => void;

/** One field of a block that DuckDB reads. */
export interface NativeField {
  /**
   * Turns the SQL of DuckDB's field into the SQL of the text to cast. That text is NULL where only `read` can decide.
   */
  readonly textSql: (field: string) => string;
  /** Reads the field as Spark does, and throws if it is malformed. */
  readonly read: Convert<string>;
}

export interface RecordReader extends Framing {
  read(block: Buffer, sink: RowSink): void;
  /** Is called at the end of the file, and returns what is missing from the file, if anything. */
  finish?(): string | undefined;
  readonly native?: {
    readonly fields: readonly NativeField[];
    /**
     * Returns a SELECT of the fields as text, provided that DuckDB would either split the block as `read` does or fail.
     */
    select(block: Buffer, pathSql: string): string | undefined;
  };
}

/** These two convert between text and a string that has one character for each byte of the text's UTF-8. */
export const asBytes = (text: string): string => Buffer.from(text).toString("latin1");
export const fromBytes = (text: string): string =>
  /[\x80-\xff]/.test(text) ? Buffer.from(text, "latin1").toString() : text;

export const isLineBreak = (byte: number): boolean => byte === 0x0a || byte === 0x0d;

/** Whether the block has the same lines with this `lineSep` as without one, which is how DuckDB reads it. */
export function hasUsualLines(block: Buffer, lineEnd: string | undefined): boolean {
  if (lineEnd === "\r\n") return !/\r(?!\n)|(?<!\r)\n/.test(block.toString("latin1"));
  return lineEnd === undefined || (lineEnd === "\n" && !block.includes(0x0d));
}

/** Tries `find` on ever larger windows of the bytes after `from`, with each byte as one character. */
export function searchInWindows(
  bytes: Buffer,
  from: number,
  isWhole: boolean,
  find: (text: string, isWhole: boolean) => number | undefined,
): number | undefined {
  for (let length = 16 * KIB; ; length *= 4) {
    const isAll = from + length >= bytes.length;
    const found = find(bytes.toString("latin1", from, from + length), isWhole && isAll);
    if (found !== undefined) return from + found;
    if (isAll) return undefined;
  }
}

/**
 * Returns the offset after the first line break. A CR at the very end does not count, since it may be half of a CRLF.
 */
export function nextLine(text: string, isWhole: boolean, lineEnd?: string): number | undefined {
  const mark = lineEnd ?? /\r?\n|\r(?!$)/.exec(text)?.[0];
  const found = mark === undefined ? -1 : text.indexOf(mark);
  if (mark !== undefined && found >= 0) return found + mark.length;
  return isWhole ? text.length : undefined;
}

export const LINES: Framing = {
  canSplit: true,
  start: () => 0,
  next: (bytes, from, isWhole) => searchInWindows(bytes, from, isWhole, nextLine),
};

export const hasDecimalComma = (text: string): boolean => /^\s*[+-]?\d[\d.\s]*,\d+\s*$/.test(text);
const LOCAL_DATES = [
  /^\d\d?([/.-])\d\d?\1(\d\d){1,2}/,
  /^\d{4}([/.])\d\d?\1\d\d?/,
  /^\d\d?([ -])[a-z]{3,9}\1(\d\d){1,2}/i,
  /^[a-z]{3,9} \d\d?, \d{4}/i,
];
export const isLocalDate = (text: string): boolean =>
  LOCAL_DATES.some((form) => form.test(text) && /^([ T]\d.*)?$/.test(text.replace(form, "")));

/** Returns a message that says that a value is not of its column's type, and which option may help. */
export function describeMismatch({ name, type }: T.Field, text: string): string {
  const format = { date: "dateFormat", timestamp: "timestampFormat", timestamp_ntz: "timestampNTZFormat" }[
    type.kind as string
  ];
  const problem = `${excerpt(text)} in the column ${quoted(name)} is not ${T.typeSql(type)}`;
  if (format) {
    const example = type.kind === "date" ? "dd/MM/yyyy" : "dd/MM/yyyy HH:mm";
    return `${problem}; the option ${format} gives the pattern, such as ${example}`;
  }
  const isLocalNumber = T.isNumeric(type) && /\d[,.\s']\d/.test(text) && /[,\s']/.test(text.trim());
  return isLocalNumber
    ? `${problem}; for a decimal comma or groups of digits, set the option locale, such as de-DE or en-US`
    : problem;
}

/** How a format whose files are records of text turns them into rows. */
export interface RecordSyntax {
  /** A column with the name in `columnNameOfCorruptRecord` gets the text of each malformed record, and is not parsed. */
  readonly hasCorruptColumn: boolean;
  /** Makes the reader of one file. */
  openReader(location: string, fields: readonly T.Field[], options: Options, settings: Settings): RecordReader;
}

export const parsedFields = (
  { hasCorruptColumn }: Pick<RecordSyntax, "hasCorruptColumn">,
  { fields }: T.StructType,
  options: Options,
  settings: Settings,
): readonly T.Field[] => fields.filter(({ name }) => !hasCorruptColumn || name !== corruptColumnOf(options, settings));
