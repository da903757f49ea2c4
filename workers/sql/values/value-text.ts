/** Values as text, in each of the ways that Spark has. */

import { dateText, localText, timeText } from "../time/datetime-text.ts";
import { ansiIntervalText, calendarIntervalText, hiveIntervalText } from "../time/interval-text.ts";
import { zoneOf } from "../time/zones.ts";
import { type DataType, isDatetime, userTypeOf } from "../types/data-type.ts";
import { decimalText, javaDecimalText } from "../types/decimal.ts";
import type { Integer } from "../types/integers.ts";
import { doubleText, floatText } from "../types/number-text.ts";
import type { CalendarInterval, Entry, Value, Values } from "../types/value.ts";

/**
 * `cast` is CAST AS STRING, and `legacy` the same outside ANSI mode. `show` is a cell of `df.show()`, and `shell` is what
 * `spark-sql` prints.
 */
export type TextStyle = "cast" | "legacy" | "show" | "shell";

export const hexOf = (bytes: Buffer): string => bytes.toString("hex").toUpperCase();

export function textOf(
  value: Value,
  type: DataType,
  timeZone: string,
  style: TextStyle = "cast",
  isInner = false,
): string {
  if (value === null) return style === "show" || (style === "shell" && !isInner) ? "NULL" : "null";
  const inner = (part: Value | undefined, of: DataType): string => textOf(part ?? null, of, timeZone, style, true);
  const [comma, arrow] = style === "shell" ? [",", ":"] : [", ", " -> "];
  switch (type.kind) {
    case "string":
      return style === "shell" && isInner ? `"${value}"` : (value as string);
    case "float":
      return floatText(value as number);
    case "double":
      return doubleText(value as number);
    case "decimal":
      return (style === "legacy" ? javaDecimalText : decimalText)(value as bigint, type.scale);
    case "binary":
      return style === "show" ? `[${hexOf(value as Buffer).replace(/..(?!$)/g, "$& ")}]` : (value as Buffer).toString();
    case "date":
      return dateText(value as number);
    case "time":
      return timeText(value as bigint);
    case "timestamp":
      return localText(zoneOf(timeZone).toLocal(value as bigint));
    case "timestamp_ntz":
      return localText(value as bigint);
    case "yearMonth":
    case "dayTime":
      return (style === "shell" ? hiveIntervalText : ansiIntervalText)(value as Integer, type);
    case "interval":
      return calendarIntervalText(value as CalendarInterval);
    case "array":
      return `[${(value as Values).map((element) => inner(element, type.element)).join(comma)}]`;
    case "map": {
      const texts = (value as readonly Entry[]).map(
        ([key, one]) => [inner(key, type.key), inner(one, type.value)] as const,
      );
      const entryText = (entry: readonly string[]): string => entry.join(arrow);
      // If from_json has kept a key twice, spark-sql prints only the last entry.
      const entries = style === "shell" ? Array.from(new Map(texts), entryText).sort() : texts.map(entryText);
      return `{${entries.join(comma)}}`;
    }
    case "struct": {
      const userType = userTypeOf(type);
      if (userType) return String(userType.deserialize(value as Values));
      const label = (name: string): string => (style === "shell" ? `"${name}":` : "");
      return `{${type.fields.map((field, index) => label(field.name) + inner((value as Values)[index], field.type)).join(comma)}}`;
    }
    default:
      return String(value);
  }
}

/** Formats a constant as it appears in the name that Spark generates for a column. */
export function literalText(value: Value, type: DataType, timeZone: string): string {
  if (value === null) return "NULL";
  if (type.kind === "binary") return `X'${hexOf(value as Buffer)}'`;
  if (type.kind === "decimal") return javaDecimalText(value as bigint, type.scale);
  const text = textOf(value, type, timeZone);
  const isTyped = isDatetime(type) || type.kind === "time" || type.kind === "interval";
  return isTyped ? `${type.kind.toUpperCase()} '${text}'` : text;
}
