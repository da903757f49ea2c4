import { stringifyJson } from "../../shared/json.ts";
import type { SqlResult } from "../../shared/protocol/sql-session.ts";
import { gridOf } from "../../workers/sql/values/display.ts";
import { uniqueNames } from "../../workers/sql/values/external.ts";

export type OutputFormat = "table" | "csv" | "json";

const textOf = (cell: unknown): string =>
  typeof cell === "object" && cell !== null ? stringifyJson(cell) : String(cell ?? "");

function printGrid(names: readonly string[], rows: readonly (readonly string[])[]): void {
  const isPlan = names.join() === "plan" && rows.length === 1;
  console.log(isPlan ? rows[0]?.[0] : gridOf(names, rows, { truncate: 0, isVertical: false }));
}

/** NULL is an empty field, and an empty string has quotes. */
function csvField(cell: unknown): string {
  const text = textOf(cell);
  return cell === "" || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A command without columns prints nothing. JSON is one line for each statement: an array of its rows. */
export function printResult({ schema, rows }: SqlResult, format: OutputFormat): void {
  const names = schema.map(({ name }) => name);
  if (names.length === 0) return;
  if (format === "csv") console.log([names, ...rows].map((row) => row.map(csvField).join(",")).join("\n"));
  else if (format === "json")
    console.log(
      stringifyJson(rows.map((row) => Object.fromEntries(uniqueNames(names).map((name, place) => [name, row[place]])))),
    );
  else printGrid(names, rows as string[][]);
}

/** The result of a script, for a terminal. */
export function printRows(rows: readonly Readonly<Record<string, unknown>>[]): void {
  const cells = rows.map((row) => Object.values(row).map((cell) => (cell === null ? "NULL" : textOf(cell))));
  if (rows[0]) printGrid(Object.keys(rows[0]), cells);
  else console.log("No rows.");
}
