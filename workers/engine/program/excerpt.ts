import type { ErrorInfo, Excerpt } from "../../../shared/errors.ts";
import { shownSource } from "../../../shared/redaction/source-text.ts";
import type { Program } from "./program.ts";

const LINES_AROUND = 4;
const LINE_CHARS = 300;

/** The program's text around the innermost of its lines that the error names. */
export function excerptOf({ ownTexts }: Program, { stack = "", message }: ErrorInfo): Excerpt | undefined {
  for (const said of [stack.split("\n", 1)[0] ?? "", message]) {
    for (const [file, text] of Object.entries(ownTexts)) {
      const [, after] = said.replaceAll(`(${file}:`, `at ${file}:`).split(`at ${file}:`);
      const line = Number.parseInt(after ?? "", 10);
      const all = line > 0 ? text.split(/\r\n|[\r\n\u2028\u2029]/) : [];
      if (!(line <= all.length)) continue;
      const firstLine = Math.max(1, line - LINES_AROUND);
      const lines = all.slice(firstLine - 1, line + LINES_AROUND).map((one) => shownSource(one).slice(0, LINE_CHARS));
      return { file, line, firstLine, lines };
    }
  }
  return undefined;
}
