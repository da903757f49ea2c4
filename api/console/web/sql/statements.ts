import { endOfComment, endOfQuoted, SPACE, WORD } from "../../../../shared/sql-text.ts";

function endOfMatch(pattern: RegExp, script: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(script) ? pattern.lastIndex : 0;
}

function endOfToken(script: string, at: number): number {
  const first = script[at] ?? "";
  if (/^r['"]/i.test(script.slice(at, at + 2))) return endOfQuoted(script, at + 1, "raw");
  if ("'\"`".includes(first)) return endOfQuoted(script, at, first === "`" ? "doubled" : "escaped");
  return endOfMatch(WORD, script, at) || at + 1;
}

/**
 * A session takes one statement at a time. Each keeps its line, so that errors point into the editor. A quote or a
 * comment without an end takes the rest, for the session to refuse.
 */
export function statementsOf(script: string): string[] {
  const statements: string[] = [];
  let start: number | undefined;
  for (let at = 0; at <= script.length; ) {
    const endOfSpace = script.startsWith("/*", at) ? endOfComment(script, at) : endOfMatch(SPACE, script, at);
    if (at === script.length || script[at] === ";") {
      if (start !== undefined) statements.push(placeOf(script, start) + script.slice(start, at));
      [start, at] = [undefined, at + 1];
    } else if (endOfSpace > 0) at = endOfSpace;
    else {
      start ??= at;
      const end = endOfSpace || endOfToken(script, at);
      at = end < 0 ? script.length : end;
    }
  }
  return statements;
}

/** The white space that leads to the line and column of `at`. */
export function placeOf(script: string, at: number): string {
  const lines = script.slice(0, at).split("\n");
  return "\n".repeat(lines.length - 1) + " ".repeat(lines.at(-1)?.length ?? 0);
}
