/** Converts parsed JSON to typed values. */

import { attempt } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import * as T from "../../types/data-type.ts";
import { fitted, parseDecimal } from "../../types/decimal.ts";
import { exact } from "../../types/integers.ts";
import type { Convert, Value } from "../../types/value.ts";
import { dialectOf, doubleOf, isInteger, isOfKind, type Json } from "./json-syntax.ts";
import { malformed } from "./text-options.ts";
import { atomReader } from "./text-values.ts";

export interface JsonReading {
  readonly options: Options;
  readonly settings: Settings;
  /** Returns the text that a string column gets for a value that is not a string. */
  readonly textOf: (json: Json) => string;
  /** Is called for a struct's field whose value does not fit its type. Unless it throws, the field is NULL. */
  readonly onMismatch: (field: T.Field, json: Json) => void;
}

const NON_NUMBER = /^(NaN|[+-]INF|[+-]?Infinity)$/;

/**
 * The text is checked first, since Node would skip whatever is not Base64. White space may stand between groups of
 * four.
 */
function bytesOf(text: string): Buffer {
  const rest = text.replace(/[a-z\d+/]{2}(?:[a-z\d+/]{2}|[a-z\d+/]=|==)|[\0- ]/gi, "");
  return rest === "" ? Buffer.concat(text.split(/=+/).map((part) => Buffer.from(part, "base64"))) : malformed();
}

function fromString(type: T.DataType, { options, settings }: JsonReading): Convert<string> {
  if (type.kind === "binary") return bytesOf;
  if (T.isIntegral(type) || type.kind === "boolean") return malformed;
  if (!T.isFloating(type)) return atomReader(type, options, settings);
  const { nonNumbers } = dialectOf(options);
  return (text) => (nonNumbers && NON_NUMBER.test(text) ? doubleOf(text) : malformed());
}

function fromNumber(type: T.DataType, { options, settings }: JsonReading): Convert<string> {
  if (type.kind === "double") return doubleOf;
  if (type.kind === "float") return (text) => Math.fround(doubleOf(text));
  if (type.kind === "decimal") return (text) => fitted(parseDecimal(text) ?? malformed(), type);
  if (type.kind === "timestamp")
    return (text) => (isInteger(text) ? exact(BigInt(text) * 1_000_000n, type) : malformed());
  return T.isIntegral(type) ? atomReader(type, options, settings) : malformed;
}

function atomFromJson(type: T.DataType, reading: JsonReading): Convert<Json> {
  if (type.kind === "void") return () => null;
  if (type.kind === "string") return (json) => (typeof json === "string" ? json : reading.textOf(json));
  const [readString, readNumber] = [fromString(type, reading), fromNumber(type, reading)];
  return (json) => {
    if (typeof json === "string") return readString(json);
    if (isOfKind(json, "number")) return readNumber(json.text);
    return typeof json === "boolean" && type.kind === "boolean" ? json : malformed();
  };
}

/** If a key is repeated, the last value that fits the field's type counts. */
function structFromJson({ fields }: T.StructType, reading: JsonReading): Convert<Json> {
  const readers = new Map(
    fields.map((field, index) => [field.name, { field, index, read: jsonReader(field.type, reading) }]),
  );
  return (json) => {
    const row: Value[] = fields.map(() => null);
    for (const [key, given] of isOfKind(json, "object") ? json.entries : malformed()) {
      const reader = readers.get(key);
      if (!reader) continue;
      const value = attempt(() => reader.read(given));
      if (value === undefined) reading.onMismatch(reader.field, given);
      else row[reader.index] = value;
    }
    return row;
  };
}

function nonNullFromJson(type: T.DataType, reading: JsonReading): Convert<Json> {
  if (type.kind === "struct") return structFromJson(type, reading);
  if (type.kind === "array") {
    const read = jsonReader(type.element, reading);
    return (json) => (isOfKind(json, "array") ? json.items.map((item) => read(item)) : malformed());
  }
  if (type.kind !== "map") return atomFromJson(type, reading);
  const read = jsonReader(type.value, reading);
  return (json) => (isOfKind(json, "object") ? json.entries.map(([key, value]) => [key, read(value)]) : malformed());
}

/** The returned reader throws a `SqlError` for a value that does not fit the type. */
export function jsonReader(type: T.DataType, reading: JsonReading): Convert<Json> {
  const read = nonNullFromJson(type, reading);
  return (json) => (json === null ? null : read(json));
}
