/** Formats rows and schemas for `show` and `printSchema`, and values as JSON. */

import { rawNumber } from "../../../shared/json.ts";
import { localText } from "../time/datetime-text.ts";
import { type DataType, isFloating, isNumeric, type StructType, userTypeOf } from "../types/data-type.ts";
import { slotsOf } from "../types/nullability.ts";
import { sparkName } from "../types/spark-json.ts";
import type { Entry, Value, Values } from "../types/value.ts";
import { uniqueNames } from "./external.ts";
import { textOf } from "./value-text.ts";

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]/g;
const CONTROLS: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\f": "\\f",
  "\b": "\\b",
  "\v": "\\v",
  "\x07": "\\a",
};

const widthOf = (text: string): number => text.length + (text.match(WIDE)?.length ?? 0);

export interface Layout {
  /** The maximum number of characters in a cell, or 0 for no limit. */
  readonly truncate: number;
  readonly isVertical: boolean;
}

export function gridOf(
  names: readonly string[],
  rows: readonly (readonly string[])[],
  { truncate, isVertical }: Layout,
): string {
  const escapeControls = (text: string): string =>
    text.replace(/\p{Cc}/gu, (char) => CONTROLS[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const truncateCell = (text: string): string => {
    if (truncate <= 0 || text.length <= truncate) return text;
    return truncate < 4 ? text.slice(0, truncate) : `${text.slice(0, truncate - 3)}...`;
  };
  const headers = names.map(escapeControls);
  const cells = rows.map((row) => row.map((cell) => truncateCell(escapeControls(cell))));
  const widest = (texts: readonly string[]): number => texts.reduce((most, text) => Math.max(most, widthOf(text)), 3);
  const padding = (text: string, width: number): string => " ".repeat(width - widthOf(text));
  const alignLeft = (text: string, width: number): string => text + padding(text, width);
  const alignRight = (text: string, width: number): string => padding(text, width) + text;
  if (isVertical) {
    const left = widest(headers);
    const right = widest(cells.flat());
    const record = (row: readonly string[], number: number): string[] => [
      `-RECORD ${number}`.padEnd(left + right + 5, "-"),
      ...row.map((cell, index) => ` ${alignLeft(headers[index] ?? "", left)} | ${alignLeft(cell, right)} `),
    ];
    return cells.flatMap(record).join("\n") || "(0 rows)";
  }
  const widths = headers.map((head, index) => widest([head, ...cells.map((row) => row[index] ?? "")]));
  const align = truncate <= 0 ? alignLeft : alignRight;
  const line = (row: readonly string[]): string =>
    `|${row.map((cell, index) => align(cell, widths[index] ?? 0)).join("|")}|`;
  const rule = `+${widths.map((width) => "-".repeat(width)).join("+")}+`;
  return [rule, line(headers), rule, ...cells.map(line), rule].join("\n");
}

/**
 * Formats the table that `show` prints. If there are more than `most` rows, a last line says that some are left out.
 */
export function formatRows(
  schema: StructType,
  rows: readonly Values[],
  { most, timeZone, ...layout }: Layout & { readonly most: number; readonly timeZone: string },
): string {
  const cells = rows
    .slice(0, most)
    .map((row) => schema.fields.map(({ type }, index) => textOf(row[index] ?? null, type, timeZone, "show")));
  const grid = gridOf(
    schema.fields.map(({ name }) => name),
    cells,
    layout,
  );
  return rows.length > most ? `${grid}\nonly showing top ${most} ${most === 1 ? "row" : "rows"}` : grid;
}

/** Returns what `printSchema` calls a part of a nested type, and its nullability flag. A map's key has no flag. */
function labelsOfPart(type: DataType, index: number): readonly [name: string | undefined, flag?: string] {
  if (type.kind === "struct") return [type.fields[index]?.name, "nullable"];
  if (type.kind === "array") return ["element", "containsNull"];
  return index === 0 ? ["key"] : ["value", "valueContainsNull"];
}

export function formatSchemaTree(schema: StructType): string {
  const lines = (type: DataType, indent: string): string[] =>
    (userTypeOf(type) ? [] : slotsOf(type)).flatMap(({ type: part, nullable = true }, index) => {
      const [name, flag] = labelsOfPart(type, index);
      return [
        `${indent} |-- ${name}: ${sparkName(part)}${flag ? ` (${flag} = ${nullable})` : ""}`,
        ...lines(part, `${indent} |   `),
      ];
    });
  return ["root", ...lines(schema, "")].join("\n");
}

/**
 * Prepares a value for `JSON.stringify`. A BIGINT becomes a number with all its digits, and a DECIMAL becomes a string,
 * so that no reader rounds it.
 */
export function jsonOf(value: Value, type: DataType): unknown {
  if (value === null || type.kind === "boolean") return value;
  if (type.kind === "array") return (value as Values).map((element) => jsonOf(element, type.element));
  if (type.kind === "struct")
    return Object.fromEntries(
      uniqueNames(type.fields.map(({ name }) => name)).map((name, index) => [
        name,
        jsonOf((value as Values)[index] ?? null, type.fields[index]?.type as DataType),
      ]),
    );
  if (type.kind === "map") {
    const entries = (value as readonly Entry[]).map(([key, one]) => [jsonOf(key, type.key), jsonOf(one, type.value)]);
    return type.key.kind === "string" ? Object.fromEntries(entries) : entries;
  }
  if (type.kind === "binary") return (value as Buffer).toString("base64");
  if (type.kind === "timestamp") return `${localText(value as bigint).replace(" ", "T")}Z`;
  if (type.kind === "bigint") return rawNumber(String(value));
  const text = textOf(value, type, "UTC");
  return isNumeric(type) && type.kind !== "decimal" && (!isFloating(type) || Number.isFinite(value))
    ? Number(text)
    : text;
}
