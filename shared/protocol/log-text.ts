import { LIMITS } from "../limits.ts";
import { formatSize, plural } from "../units.ts";
import type { LogPage } from "./log.ts";

/** A page of a log as plain text. It says so if lines between `wanted` and its first were dropped. */
export function logText({ from, lines }: LogPage, wanted: number): string {
  const gap =
    from > wanted
      ? `[${plural(from - wanted, "line")} dropped: a log keeps its last ${formatSize(LIMITS.logBytes)}]\n`
      : "";
  return gap + lines.map(({ text }) => `${text}\n`).join("");
}
