/** Converts the values for which PostgreSQL's text differs from Spark's. */
import pg from "pg";
import { roundHalfEven } from "../../../sql/functions/scalar/math.ts";
import * as T from "../../../sql/types/data-type.ts";
import { type Cell, elementTypeOf, type TableColumn, type TextWriter } from "./database.ts";

const parseArray: (text: string) => Cell[] = pg.types.getTypeParser(1009 as never);

export const bytesOf = (text: string): Buffer => Buffer.from(text.slice(2), "hex");

function mapElements(cell: Cell, change: (text: string) => Cell): Cell {
  if (cell === null) return null;
  return Array.isArray(cell) ? cell.map((one) => mapElements(one, change)) : change(String(cell));
}

export function splitArray(text: string, { type, form, delimiter = "," }: TableColumn): Cell {
  if (delimiter !== ",") {
    // The elements of a type with another delimiter, such as `box`, contain commas, so they are quoted for the parser.
    const quote = (element: string): string => (element === "NULL" ? element : `"${element}"`);
    return parseArray(text.replace(new RegExp(`[^{}\\${delimiter}]+`, "g"), quote).replaceAll(delimiter, ","));
  }
  const elements = parseArray(text);
  return elementTypeOf(type).kind === "binary" && form !== "digits" ? mapElements(elements, bytesOf) : elements;
}

/** PostgreSQL has no year 0, and puts no sign before a year. */
function withEra(text: string): string {
  const [, year, rest] = /^([+-]\d+|0000)(.*)$/.exec(text) ?? [];
  if (year === undefined) return text;
  return Number(year) > 0 ? `${Number(year)}${rest}` : `${String(1 - Number(year)).padStart(4, "0")}${rest} BC`;
}

/** Rounds a decimal to an integer, with halves going away from zero. */
function roundToInteger(unscaled: bigint, scale: number): bigint {
  const unit = 10n ** BigInt(scale);
  return (2n * unscaled + (unscaled < 0n ? -unit : unit)) / (2n * unit);
}

/**
 * Spark sends a value with its own type, which PostgreSQL then casts. Kindling sends text, which is parsed by the
 * column's type alone, so the cast is done here.
 */
export function writerOf(column: TableColumn, type: T.DataType, usual: TextWriter): TextWriter {
  const into = elementTypeOf(column.type);
  const isWhole = T.isIntegral(into) || column.form === "oid";
  if (isWhole && type.kind === "decimal") return (value) => String(roundToInteger(value as bigint, type.scale));
  if (isWhole && T.isFloating(type))
    return (value) => (Number.isFinite(value) ? String(BigInt(roundHalfEven(value as number))) : usual(value));
  if (into.kind === "double" && type.kind === "float")
    return (value) => (Object.is(value, -0) ? "-0" : String(Math.fround(value as number)));
  if (!T.isDatetime(type) || !T.isDatetime(into)) return usual;
  const offset = column.isInstant && type.kind !== "date" ? "+00" : "";
  return (value) => withEra(usual(value) + offset);
}
