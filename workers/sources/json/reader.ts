import type { Options } from "../../sql/common/options.ts";
import { flagOf } from "../../sql/common/options.ts";
import type { Settings } from "../../sql/common/settings.ts";
import { stringSql } from "../../sql/dialect/sql-types.ts";
import {
  type Dialect,
  dialectOf,
  isBlank,
  isInteger,
  isOfKind,
  type Json,
  readFirstJson,
  readJson,
} from "../../sql/functions/formats/json-syntax.ts";
import { asWritten } from "../../sql/functions/formats/json-text.ts";
import { jsonReader } from "../../sql/functions/formats/json-values.ts";
import { malformed } from "../../sql/functions/formats/text-options.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Convert, Value } from "../../sql/types/value.ts";
import {
  asBytes,
  describeMismatch,
  hasUsualLines,
  isLineBreak,
  LINES,
  type NativeField,
  nextLine,
  type RecordReader,
  type RowSink,
  searchInWindows,
} from "../records/records.ts";
import { arraysOpenedBy, endOfValue, isBetween } from "./framing.ts";

const [LF, CR] = [0x0a, 0x0d];

/**
 * Receives the value of a line, or with `multiLine` an array's element. `json` is `undefined` for text that is not
 * JSON.
 */
export type ValueSink = (json: Json | undefined, hasMore: boolean, start: number, end: number) => void;

/** DuckDB passes a value on in its own spelling, which is sure to match the file's only for booleans and integers. */
const sureText = (json: Json): string =>
  typeof json === "boolean" || (isOfKind(json, "number") && isInteger(json.text)) ? asWritten(json) : malformed();

function nativeField({ type }: T.Field, options: Options, settings: Settings): NativeField {
  const read = jsonReader(type, { options, settings, textOf: sureText, onMismatch: malformed });
  const dialect = dialectOf(options);
  const unquoted = (field: string): string =>
    `CASE WHEN NOT starts_with(${field}, '"') THEN NULL WHEN NOT contains(${field}, '\\') THEN ${field}[2:-2] ` +
    `WHEN NOT contains(${field}, '\\u') THEN json_extract_string(${field}, '$') END`;
  return {
    textSql: type.kind === "string" || T.isDatetime(type) ? unquoted : String,
    read: (text) => read(readJson(text, dialect) ?? malformed()),
  };
}

/** With `multiLine`, the objects of an array are read one by one, so that a file may be larger than memory. */
export class JsonReader implements RecordReader {
  readonly canSplit: boolean;
  readonly native: RecordReader["native"];
  readonly start = LINES.start;
  readonly #fields: readonly T.Field[];
  readonly #dialect: Dialect;
  readonly #lineEnd: string | undefined;
  readonly #read: Convert<Json>;
  #problem: string | undefined;
  #openArrays = 0;

  constructor(fields: readonly T.Field[], options: Options, settings: Settings) {
    this.#fields = fields;
    this.canSplit = !flagOf(options, "multiline");
    this.#dialect = dialectOf(options);
    this.#lineEnd = options.has("linesep") ? asBytes(options.get("linesep") as string) : undefined;
    const onMismatch = (field: T.Field, json: Json): void => {
      this.#problem ??= describeMismatch(
        field,
        typeof json === "string" && !T.isNumeric(field.type) ? json : asWritten(json),
      );
    };
    this.#read = jsonReader(T.structOf(fields), { options, settings, textOf: asWritten, onMismatch });
    // DuckDB takes a number for a double, whose digits may be fewer than a decimal's.
    const isPlain =
      this.canSplit && fields.length > 0 && !T.holds(T.structOf(fields), ({ kind }) => kind === "decimal");
    this.native = isPlain
      ? {
          fields: fields.map((field) => nativeField(field, options, settings)),
          select: (...args) => this.#select(...args),
        }
      : undefined;
  }

  next(bytes: Buffer, from: number, isWhole: boolean): number | undefined {
    if (this.canSplit)
      return searchInWindows(bytes, from, isWhole, (text, isAll) => nextLine(text, isAll, this.#lineEnd));
    let at = 0;
    while (at <= from && at < bytes.length)
      at = isBetween(bytes[at] as number) ? at + 1 : endOfValue(bytes, at, this.#dialect);
    return at < bytes.length || isWhole ? at : undefined;
  }

  read(block: Buffer, sink: RowSink): void {
    this.eachValue(block, (json, hasMore, start, end) => {
      const objects = isOfKind(json, "array") ? json.items : [json];
      if (!objects.every((one) => isOfKind(one, "object"))) {
        const nulls = this.#fields.map(() => null);
        return sink(nulls, json === undefined ? "it is not JSON" : "it is not an object", start, end);
      }
      this.#problem = hasMore ? "text follows the line's first value" : undefined;
      for (const row of objects.map((one) => this.#read(one))) sink(row as Value[], this.#problem, start, end);
    });
  }

  finish(): string | undefined {
    return this.#openArrays === 0 ? undefined : "the file ends before its array does";
  }

  eachValue(block: Buffer, sink: ValueSink): void {
    const endOf = this.canSplit ? this.#lineFinder(block) : (start: number) => endOfValue(block, start, this.#dialect);
    const gap = this.canSplit ? (this.#lineEnd?.length ?? 1) : 0;
    for (let start = 0; start < block.length; ) {
      if (!this.canSplit && isBetween(block[start] as number)) {
        this.#openArrays += arraysOpenedBy(block[start++] as number);
        continue;
      }
      const end = endOf(start);
      const text = block.toString("utf8", start, end);
      if (!isBlank(text, this.#dialect)) sink(...readFirstJson(text, this.#dialect), start, end);
      start = end + gap;
    }
  }

  #lineFinder(block: Buffer): (start: number) => number {
    const mark = this.#lineEnd === undefined ? LF : Buffer.from(this.#lineEnd, "latin1");
    const hasCr = mark === LF && block.includes(CR);
    return (start) => {
      let end = hasCr ? start : block.indexOf(mark, start);
      while (hasCr && end < block.length && !isLineBreak(block[end] as number)) end++;
      return end < 0 ? block.length : end;
    };
  }

  #select(block: Buffer, pathSql: string): string | undefined {
    // DuckDB allows a comma before a closing bracket, nan and inf, and a line that is only `null`. It writes -0 as 0.
    const odd = /^[^{\r\n]|[,:[]\s*(?:[+-]?(?:nan|inf)|-0[^.])|,\s*[}\]]|\r[^\n]/im;
    if (odd.test(block.toString("latin1")) || !hasUsualLines(block, this.#lineEnd)) return undefined;
    const columns = this.#fields.map(({ name }) => `${stringSql(name)}: 'JSON'`);
    const names = this.#fields.map((_, index) => `t${index}`);
    return `SELECT ${names.map((name) => `CAST(${name} AS VARCHAR)`)} FROM read_json(${pathSql}, columns = {${columns}}, format = 'newline_delimited', records = true, auto_detect = false, hive_partitioning = false, maximum_object_size = 2000000) AS j(${names})`;
  }
}
