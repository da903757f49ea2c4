/** Templates in SQL. Wherever a hole stands, what fills it is one value or part of one, and never syntax. */
import { endOfComment, endOfQuoted, SPACE, WORD } from "../../../shared/sql-text.ts";
import { at, refuse } from "../faults.ts";
import type { Hole, Template } from "./syntax.ts";
import { fill, type Scope, textOf } from "./values.ts";

type Surroundings = "string" | "name" | "comment" | "alone" | "word" | "raw";

/** Takes a hole's place while the text is scanned. */
const STAND_IN = "_";
const OPEN_ESCAPE = /\\(u\w{0,3}|U\w{0,7}|\d{1,2})?$/;

function scan(text: string, start: number): [Surroundings, end: number] {
  const closed = (end: number): number =>
    end > 0 ? end : refuse(`The quote or comment on line ${text.slice(0, start).split("\n").length} is never closed.`);
  if (text.startsWith("/*", start)) return ["comment", closed(endOfComment(text, start))];
  const isRaw = /^r['"]/i.test(text.slice(start, start + 2));
  const open = isRaw ? start + 1 : start;
  if ("'\"`".includes(text.charAt(open))) {
    const isName = text[open] === "`";
    const end = endOfQuoted(text, open, isRaw ? "raw" : isName ? "doubled" : "escaped");
    return [isRaw ? "raw" : isName ? "name" : "string", closed(end)];
  }
  SPACE.lastIndex = WORD.lastIndex = start;
  if (SPACE.test(text)) return ["comment", SPACE.lastIndex];
  const end = WORD.test(text) ? WORD.lastIndex : start + 1;
  return [end - start > 1 ? "word" : "alone", end];
}

/** Its text is letters and digits that Kindling chose. */
function isCompactDate({ expression }: Hole): boolean {
  const name = expression.kind === "filter" ? expression.filter : expression.kind === "path" && expression.path.join();
  return name === "ds_nodash" || name === "ts_nodash";
}

/** Where each hole stands. Refuses the places where no value would be safe. */
export function surroundingsOf(template: Template): Map<Hole, Surroundings> {
  const found = new Map<Hole, Surroundings>();
  if (template.length === 1) return found;
  const text = template.map((part) => (typeof part === "string" ? part : STAND_IN)).join("");
  let [place, end] = [0, 0];
  let around: Surroundings = "alone";
  for (const part of template) {
    if (typeof part === "string") {
      place += part.length;
      continue;
    }
    while (end <= place) [around, end] = scan(text, end);
    at(part.source, () => {
      if (around === "raw") refuse("A raw string cannot hold every value. Use a plain one.");
      if (around === "word" && !isCompactDate(part)) refuse("It is part of a word. Put that name in `backticks`.");
      if (around === "string" && OPEN_ESCAPE.test(text.slice(Math.max(0, place - 10), place)))
        refuse("It follows a backslash. End the string before it, and join the two with ||.");
    });
    found.set(part, around);
    place++;
  }
  // Scanned to the end, since a quote that is never closed would be by one that a value brings.
  while (end < text.length) [, end] = scan(text, end);
  return found;
}

/** Braces too, since `${name}` is replaced before the text is read. */
const escaped = (text: string): string => text.replace(/[\\'"{]/g, "\\$&");

function literalOf(value: unknown): string {
  if (value === null) return "NULL";
  if (["number", "bigint", "boolean"].includes(typeof value)) return String(value);
  if (!Array.isArray(value)) return `'${escaped(textOf(value))}'`;
  if (value.length === 0) refuse("SQL has no empty list. Use from_json('{{ … }}', 'array<string>').");
  return value
    .map((item) => (Array.isArray(item) ? `array(${item.length > 0 ? literalOf(item) : ""})` : literalOf(item)))
    .join(", ");
}

function written(value: unknown, around: Surroundings | undefined): string {
  switch (around) {
    case "string":
      return escaped(textOf(value));
    case "name":
      return textOf(value).includes("{") ? refuse("A name cannot hold a brace.") : textOf(value).replaceAll("`", "``");
    case "word":
      return textOf(value);
    case "comment":
      return " ";
    default:
      // The spaces keep it from joining its neighbours, as in `1-{{ n }}` when n is negative.
      return ` ${literalOf(value)} `;
  }
}

export function renderSql(template: Template, scope: Scope): string {
  const surroundings = surroundingsOf(template);
  return fill(template, scope, (value, hole) => written(value, surroundings.get(hole)));
}
