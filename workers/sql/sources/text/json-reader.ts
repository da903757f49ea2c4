import { stringSql } from "../../duckdb/sql-types.ts";
import { isOfKind, type Json, readFirstJson, readJson, writeJson } from "../../functions/formats/json-syntax.ts";
import { jsonReader } from "../../functions/formats/json-values.ts";
import { flagOf, malformed, type Options } from "../../functions/formats/text-options.ts";
import type { Settings } from "../../settings.ts";
import * as T from "../../types/data-type.ts";
import type { Convert, Value } from "../../types/value.ts";
import { LINES, misfit, type NativeField, type RecordReader, type RowSink } from "./records.ts";

const [LF, CR, QUOTE, APOSTROPHE, COMMA, BACKSLASH] = [0x0a, 0x0d, 0x22, 0x27, 0x2c, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

const isBetween = (byte: number): boolean =>
  byte <= 0x20 || byte === COMMA || byte === OPEN_ARRAY || byte === CLOSE_ARRAY;

/** Where the value ends that begins at `start`, by its brackets and quotes alone. */
export function endOfValue(bytes: Buffer, start: number): number {
  for (let [at, depth] = [start, 0]; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === QUOTE || byte === APOSTROPHE) {
      for (at++; at < bytes.length && bytes[at] !== byte && bytes[at] !== LF; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (depth === 0 && at > start && isBetween(byte)) return at;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth <= 0) return at + 1;
  }
  return bytes.length;
}

/** Takes an object, or none where there should be one. */
export type ObjectSink = (json: Json | undefined, problem: string | undefined, start: number, end: number) => void;

/** With `multiLine`, the objects of an array are read one by one, so that a file may be larger than memory. */
export class JsonReader implements RecordReader {
  readonly canSplit: boolean;
  readonly native: RecordReader["native"];
  readonly start = LINES.start;
  readonly #fields: readonly T.Field[];
  readonly #allowsLeadingZeros: boolean;
  readonly #read: Convert<Json>;
  #problem: string | undefined;
  #openArrays = 0;

  constructor(fields: readonly T.Field[], options: Options, settings: Settings) {
    this.#fields = fields;
    this.canSplit = !flagOf(options, "multiline");
    this.#allowsLeadingZeros = flagOf(options, "allownumericleadingzeros");
    this.#read = jsonReader(T.structOf(fields), options, settings, (field, json) => {
      this.#problem ??= misfit(field, typeof json === "string" && !T.isNumeric(field.type) ? json : writeJson(json));
    });
    const nativeOf = ({ type }: T.Field): NativeField => {
      const read = jsonReader(type, options, settings, malformed);
      const unquoted = (field: string): string =>
        `CASE WHEN starts_with(${field}, '"') AND NOT contains(${field}, '\\') THEN ${field}[2:-2] END`;
      return {
        textSql: type.kind === "string" || T.isDatetime(type) ? unquoted : String,
        read: (text) => read(readJson(text) ?? malformed()),
      };
    };
    // DuckDB takes a number for a double, whose digits may be fewer than a decimal's.
    const isPlain =
      this.canSplit && fields.length > 0 && !T.holds(T.structOf(fields), ({ kind }) => kind === "decimal");
    this.native = isPlain ? { fields: fields.map(nativeOf), select: (...args) => this.#select(...args) } : undefined;
  }

  next(bytes: Buffer, from: number, isWhole: boolean): number | undefined {
    if (this.canSplit) return LINES.next(bytes, from, isWhole);
    let at = 0;
    while (at <= from && at < bytes.length) at = isBetween(bytes[at] as number) ? at + 1 : endOfValue(bytes, at);
    return at < bytes.length || isWhole ? at : undefined;
  }

  read(block: Buffer, sink: RowSink): void {
    this.eachObject(block, (json, problem, start, end) => {
      this.#problem = problem;
      const row = json === undefined ? this.#fields.map(() => null) : (this.#read(json) as Value[]);
      sink(row, this.#problem, start, end);
    });
  }

  finish(): string | undefined {
    return this.#openArrays === 0 ? undefined : "the file ends before its array does";
  }

  eachObject(block: Buffer, sink: ObjectSink): void {
    const hasCr = block.includes(CR);
    for (let start = 0; start < block.length; ) {
      const byte = block[start] as number;
      if (this.canSplit ? byte === LF || byte === CR : isBetween(byte)) {
        this.#openArrays += byte === OPEN_ARRAY ? 1 : byte === CLOSE_ARRAY ? -1 : 0;
        start++;
        continue;
      }
      let end = !this.canSplit ? endOfValue(block, start) : hasCr ? start : block.indexOf(LF, start);
      if (end < 0) end = block.length;
      while (this.canSplit && end < block.length && block[end] !== LF && block[end] !== CR) end++;
      const text = block.toString("utf8", start, end);
      const [json, hasMore] = readFirstJson(text, this.#allowsLeadingZeros);
      const objects = isOfKind(json, "array") ? json.items : [json];
      if (objects.every((one) => isOfKind(one, "object")))
        for (const one of objects) sink(one, hasMore ? "text follows the line's first value" : undefined, start, end);
      else if (text.trim() !== "")
        sink(undefined, json === undefined ? "it is not JSON" : "it is not an object", start, end);
      start = end;
    }
  }

  #select(block: Buffer, pathSql: string): string | undefined {
    // DuckDB allows a comma before a closing bracket, nan and inf, and a line that is only `null`.
    if (/^[^{\r\n]|[,:[]\s*[+-]?(?:nan|inf)|,\s*[}\]]|\r[^\n]/im.test(block.toString("latin1"))) return undefined;
    const columns = this.#fields.map(({ name }) => `${stringSql(name)}: 'JSON'`);
    const names = this.#fields.map((_, place) => `t${place}`);
    return `SELECT ${names.map((name) => `CAST(${name} AS VARCHAR)`)} FROM read_json(${pathSql}, columns = {${columns}}, format = 'newline_delimited', records = true, auto_detect = false, hive_partitioning = false, maximum_object_size = 2000000) AS j(${names})`;
  }
}
