/** Where the quotes and comments of Spark SQL end. Those who put values into SQL must agree on that with the lexer. */

export const WORD = /[\p{L}\p{N}_]+/uy;
/** White space, or a comment to the end of the line. */
export const SPACE = /\s+|--(?:\\\n|[^\r\n])*/y;

/** The place after the quote that closes the one at `open`; -1 if none does. */
export function endOfQuoted(source: string, open: number, form: "escaped" | "doubled" | "raw"): number {
  for (let at = open + 1; at < source.length; at++) {
    if (source[at] === "\\" && form === "escaped") at++;
    else if (source[at] !== source[open]) continue;
    else if (form !== "raw" && source[at + 1] === source[open]) at++;
    else return at + 1;
  }
  return -1;
}

/** -1 if it has no end. Comments nest. A hint is a comment here: hints never change an answer. */
export function endOfComment(source: string, open: number): number {
  const marks = /\/\*(?!\+)|\*\//g;
  marks.lastIndex = open + 2;
  for (let depth = 1; ; ) {
    const mark = marks.exec(source);
    if (!mark) return -1;
    depth += mark[0] === "*/" ? -1 : 1;
    if (depth === 0) return marks.lastIndex;
  }
}

/** Whether a file holds statements, and no program. */
export const isScript = (file = ""): boolean => /\.sql$/i.test(file);
