import { endOfComment, endOfQuoted, SPACE, WORD } from "../../../shared/sql-text.ts";
import { fail } from "../common/errors.ts";

export interface Token {
  readonly kind: "word" | "quoted" | "string" | "number" | "symbol" | "unknown" | "end";
  /** The token's text. A string or a quoted name has its quotes removed and its escapes decoded. */
  readonly text: string;
  /** What the parser compares with: a word in upper case, a symbol as it is, and "" for any other token. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly column: number;
}

const NUMBER = /(?:(?:\d+\.\d*|\.\d+|\d+)(?:E[+-]?\d+)?(?:BD|[DF])?|\d+[LSY])(?![\p{L}\p{N}_])/iuy;
const SYMBOL = /<=>|>>>|<<|>>|<=|>=|<>|!=|!>|!<|==|=>|->|\|\||::|[-+*/%=<>!~&|^(),.;:?[\]{}]/y;
const ESCAPES: Readonly<Record<string, string>> = {
  0: "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};

function unescapeString(body: string, quote: string): string {
  const pattern = /\\(?:u([\da-fA-F]{4})|U([\da-fA-F]{8})|([01][0-7]{2})|(.))|''|""/gs;
  const replace = (all: string, short?: string, long?: string, octal?: string, other?: string): string => {
    if (other !== undefined) return ESCAPES[other] ?? other;
    if (!all.startsWith("\\")) return all.startsWith(quote) ? quote : all;
    const code = Number.parseInt(short ?? long ?? octal ?? "", octal ? 8 : 16);
    return code > 0x10ffff ? "\ufffd" : String.fromCodePoint(code);
  };
  return body.replace(pattern, replace).toWellFormed();
}

function scan(source: string, at: number): readonly [kind: Token["kind"] | "space", end: number, text?: string] {
  const endOf = (pattern: RegExp): number => {
    pattern.lastIndex = at;
    return pattern.test(source) ? pattern.lastIndex : 0;
  };
  if (source.startsWith("/*", at)) {
    const end = endOfComment(source, at);
    return ["space", end > 0 ? end : fail("UNCLOSED_BRACKETED_COMMENT", "A comment that begins with /* has no */.")];
  }
  const isRaw = /^r['"]/i.test(source.slice(at, at + 2));
  const open = isRaw ? at + 1 : at;
  const quote = source[open] as string;
  if ("'\"`".includes(quote)) {
    const escaping = quote === "`" ? "doubled" : "escaped";
    const end = endOfQuoted(source, open, isRaw ? "raw" : escaping);
    const body = source.slice(open + 1, end - 1);
    if (end < 0) return ["unknown", at + 1];
    return quote === "`"
      ? ["quoted", end, body.replaceAll("``", "`")]
      : ["string", end, isRaw ? body : unescapeString(body, quote)];
  }
  for (const [kind, pattern] of [
    ["space", SPACE],
    ["number", NUMBER],
    ["word", WORD],
    ["symbol", SYMBOL],
  ] as const) {
    if (endOf(pattern) > 0) return [kind, pattern.lastIndex];
  }
  return ["unknown", at + 1];
}

/** Splits SQL text into tokens. The last token is always of the kind `end`. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let line = 1;
  let lineStart = 0;
  let nextBreak = source.indexOf("\n");
  for (let start = 0; ; ) {
    for (; nextBreak >= 0 && nextBreak < start; nextBreak = source.indexOf("\n", lineStart))
      [line, lineStart] = [line + 1, nextBreak + 1];
    const [kind, end, text = source.slice(start, end)] =
      start < source.length ? scan(source, start) : (["end", start] as const);
    const symbol = kind === "symbol" ? text : "";
    const key = kind === "word" ? text.toUpperCase() : symbol;
    if (kind !== "space") tokens.push({ kind, text, key, start, end, line, column: start - lineStart + 1 });
    if (kind === "end") return tokens;
    start = end;
  }
}

/** Cuts a script at its semicolons. Each statement keeps its line and column, so that errors point into the script. */
export function splitStatements(script: string): string[] {
  const statements: string[] = [];
  let first: Token | undefined;
  for (const token of tokenize(script)) {
    if (token.key !== ";" && token.kind !== "end") first ??= token;
    else if (first) {
      statements.push(
        "\n".repeat(first.line - 1) + " ".repeat(first.column - 1) + script.slice(first.start, token.start),
      );
      first = undefined;
    }
  }
  return statements;
}
