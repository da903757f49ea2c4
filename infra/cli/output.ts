/** Results go to standard output, as JSON unless it is a terminal. Everything else goes to standard error. */

import { inspect } from "node:util";
import type { ErrorInfo } from "../../shared/errors.ts";
import { stringifyJson } from "../../shared/json.ts";
import { formatDuration } from "../../shared/units.ts";

export function print(value: unknown, forPeople: () => string): void {
  process.stdout.write(`${process.stdout.isTTY ? forPeople() : stringifyJson(value)}\n`);
}

export function readable(value: unknown): string {
  return typeof value === "string"
    ? value
    : inspect(value, {
        depth: null,
        maxArrayLength: null,
        maxStringLength: null,
        colors: process.stdout.hasColors?.(),
      });
}

export function table(rows: readonly (readonly (string | number | undefined)[])[]): string {
  const cells = rows.map((row) => row.map((cell) => String(cell ?? "")));
  const widths = (cells[0] ?? []).map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  return cells
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** As it must be typed in a shell. */
export const shellWord = (text: string): string =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

export function printError({ code, message, stack }: ErrorInfo): void {
  console.error(`${code}: ${message}${stack ? `\n${stack.replace(/^/gm, "    ")}` : ""}`);
}

/** How long something took, or has taken so far. */
export const timeBetween = (startedAt: string, endedAt: string | undefined): string =>
  formatDuration((endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(startedAt));
