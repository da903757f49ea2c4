/** Writes typed values as JSON, for files and for `to_json`. */
import type { Options } from "../../common/options.ts";
import { flagOf } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import * as T from "../../types/data-type.ts";
import type { Convert, Entry, Value, Values } from "../../types/value.ts";
import { asciiJsonString, jsonString } from "./json-text.ts";
import { atomWriter } from "./text-values.ts";

type Writer = Convert<Value, string>;

export const ignoresNullFields = (options: Options, settings: Settings): boolean =>
  flagOf(options, "ignorenullfields", settings.ignoreNullFields);

/** Compares strings as Java does, by UTF-16 code units. */
export const compareNames = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** Spark writes a map's key as it holds it: a date as its number of days, and a struct as a list. */
function keyWriter(type: T.DataType, settings: Settings): Writer {
  if (type.kind === "time") return (key) => String((key as bigint) * 1000n);
  if (T.isDatetime(type) || T.isAnsiInterval(type)) return String;
  if (!T.isNested(type)) return atomWriter(type, new Map(), settings);
  const parts = T.partsOf(type).map((part) => keyWriter(part, settings));
  const partText = (value: Value, index: number): string | undefined =>
    value === null ? "null" : parts[type.kind === "array" ? 0 : index]?.(value);
  return (key) => `[${(key as Values).map(partText)}]`;
}

export function jsonWriter(root: T.DataType, options: Options, settings: Settings, atomWriterOf = atomWriter): Writer {
  const stringOf = flagOf(options, "writenonasciicharacterascodepoint") ? asciiJsonString : jsonString;
  const [isPretty, sortsKeys] = [flagOf(options, "pretty"), flagOf(options, "sortkeys")];
  const keepsNulls = !ignoresNullFields(options, settings);
  const colon = isPretty ? " : " : ":";

  function arrayText(items: readonly string[]): string {
    return isPretty ? `[${items.map((item) => ` ${item}`)} ]` : `[${items}]`;
  }

  function objectText(members: readonly string[], indent: string): string {
    if (!isPretty) return `{${members}}`;
    return members.length === 0 ? "{ }" : `{${members.map((member) => `\n${indent}  ${member}`)}\n${indent}}`;
  }

  const inOrder = <Member extends { name: string }>(members: Member[]): Member[] =>
    sortsKeys ? members.sort((a, b) => compareNames(a.name, b.name)) : members;

  function structWriter({ fields }: T.StructType, indent: string): Writer {
    const members = inOrder(
      fields.map(({ name, type }, index) => ({
        name,
        index,
        key: stringOf(name) + colon,
        write: writerOf(type, `${indent}  `),
      })),
    );
    return (value) => {
      const row = value as Values;
      const kept = keepsNulls ? members : members.filter(({ index }) => row[index] !== null);
      return objectText(
        kept.map(({ key, write, index }) => key + write(row[index] as Value)),
        indent,
      );
    };
  }

  function mapWriter(type: T.MapType, indent: string): Writer {
    const [nameOf, write] = [keyWriter(type.key, settings), writerOf(type.value, `${indent}  `)];
    return (entries) => {
      const members = inOrder((entries as readonly Entry[]).map(([key, value]) => ({ name: nameOf(key), value })));
      return objectText(
        members.map(({ name, value }) => stringOf(name) + colon + write(value)),
        indent,
      );
    };
  }

  function nonNullWriter(type: T.DataType, indent: string): Writer {
    if (type.kind === "struct") return structWriter(type, indent);
    if (type.kind === "map") return mapWriter(type, indent);
    if (type.kind === "binary") return (value) => `"${(value as Buffer).toString("base64")}"`;
    if (type.kind === "array") {
      const write = writerOf(type.element, indent);
      return (value) => arrayText((value as Values).map((element) => write(element)));
    }
    const write = atomWriterOf(type, options, settings);
    if (T.isFloating(type)) return (value) => (Number.isFinite(value) ? write(value) : `"${write(value)}"`);
    return type.kind === "boolean" || T.isNumeric(type) ? write : (value) => stringOf(write(value));
  }

  function writerOf(type: T.DataType, indent: string): Writer {
    const write = nonNullWriter(type, indent);
    return (value) => (value === null ? "null" : write(value));
  }

  return writerOf(root, "");
}
