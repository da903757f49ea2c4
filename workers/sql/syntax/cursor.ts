import { LIMITS } from "../../../shared/limits.ts";
import { excerpt, SqlError, withPosition } from "../common/errors.ts";
import type { Node, Relation } from "./ast.ts";
import { type Token, tokenize } from "./lexer.ts";

/** The grammar's mutually recursive rules. The parsers reach them through the cursor, which avoids an import cycle. */
export interface Grammar {
  readonly expression: (cursor: Cursor) => Node;
  readonly query: (cursor: Cursor) => Relation;
}

export const wordSet = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/));

const QUERY_STARTS = wordSet("SELECT WITH FROM VALUES TABLE MAP REDUCE");
const AFTER_QUERY = wordSet(") UNION EXCEPT MINUS INTERSECT ORDER SORT CLUSTER DISTRIBUTE LIMIT OFFSET");

/** The parser's position in the tokens of one statement, with the methods to look ahead and to consume tokens. */
export class Cursor {
  readonly source: string;
  position = 0;
  /** How many `?` have been read. */
  parameters = 0;
  readonly #tokens: Token[];
  readonly #grammar: Grammar;
  readonly #closers = new Map<number, number>();
  #depth = 0;

  constructor(source: string, grammar: Grammar) {
    this.source = source;
    this.#grammar = grammar;
    this.#tokens = tokenize(source);
    const open: number[] = [];
    for (const [index, { key }] of this.#tokens.entries()) {
      if (key === "(" && open.push(index) > LIMITS.sqlDepth) this.#tooDeep();
      if (key === ")") this.#closers.set(open.pop() ?? -1, index);
    }
  }

  get at(): string {
    return `line ${this.peek().line}, column ${this.peek().column}`;
  }

  get isAtEnd(): boolean {
    return this.peek().kind === "end" || this.sees(";");
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.position + ahead] ?? (this.#tokens.at(-1) as Token);
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.position++;
    return token;
  }

  sees(...keys: readonly string[]): boolean {
    return keys.every((key, ahead) => this.peek(ahead).key === key);
  }

  seesName(ahead = 0): boolean {
    return this.peek(ahead).kind === "word" || this.peek(ahead).kind === "quoted";
  }

  /** Given the offset of an opening parenthesis, returns the offset of the token that follows its closing one. */
  afterParentheses(ahead = 0): number {
    return (this.#closers.get(this.position + ahead) ?? this.#tokens.length) + 1 - this.position;
  }

  seesQuery(ahead = 0): boolean {
    const { key } = this.peek(ahead);
    const following = this.peek(ahead + 1);
    if (key === "(") return AFTER_QUERY.has(this.peek(this.afterParentheses(ahead)).key) && this.seesQuery(ahead + 1);
    if (key === "MAP" || key === "REDUCE") return following.kind !== "symbol" && following.key !== "AS";
    return QUERY_STARTS.has(key) && (key === "SELECT" || following.kind !== "symbol" || following.key === "(");
  }

  accept(...keys: readonly string[]): boolean {
    const isThere = this.sees(...keys);
    if (isThere) this.position += keys.length;
    return isThere;
  }

  acceptOne<Key extends string>(...keys: readonly Key[]): Key | undefined {
    return keys.find((key) => this.accept(key));
  }

  expect(...keys: readonly string[]): void {
    for (const key of keys) if (!this.accept(key)) this.unexpected(key);
  }

  /** Takes one `>` from `>>`, which closes two nested types. */
  expectCloseAngle(): void {
    const token = this.peek();
    if (/^>>/.test(token.key)) this.#tokens[this.position] = { ...token, key: token.key.slice(1) };
    else this.expect(">");
  }

  unexpected(expected?: string): never {
    const { kind, start, end } = this.peek();
    const near = kind === "end" ? "end of input" : excerpt(this.source.slice(start, end));
    return this.fail(
      "PARSE_SYNTAX_ERROR",
      `Syntax error at or near ${near}${expected ? `: expected ${expected}` : ""}.`,
    );
  }

  fail(code: string, message: string): never {
    throw withPosition(new SqlError(code, message), this.at);
  }

  refuse(what: string): never {
    return this.fail("UNSUPPORTED_FEATURE", `Kindling does not support ${what}.`);
  }

  name(): string {
    return this.seesName() ? this.next().text : this.unexpected("a name");
  }

  dottedName(): string[] {
    const parts = [this.name()];
    while (this.sees(".") && this.seesName(1)) parts.push(this.accept(".") ? this.name() : "");
    return parts;
  }

  string(): string {
    if (this.peek().kind !== "string") this.unexpected("a string");
    let text = "";
    while (this.peek().kind === "string") text += this.next().text;
    return text;
  }

  integer(): number {
    return /^\d+$/.test(this.peek().text) && this.peek().kind === "number"
      ? Number(this.next().text)
      : this.unexpected("a whole number");
  }

  list<T>(read: () => T): T[] {
    const items = [read()];
    while (this.accept(",")) items.push(read());
    return items;
  }

  inParentheses<T>(read: () => T): T {
    this.expect("(");
    const inner = read();
    this.expect(")");
    return inner;
  }

  names(): string[] {
    return this.inParentheses(() => this.list(() => this.name()));
  }

  textSince(position: number): string {
    return this.source.slice(this.#tokens[position]?.start, this.peek(-1).end);
  }

  nested<T>(read: () => T): T {
    if (++this.#depth > LIMITS.sqlDepth) this.#tooDeep();
    const inner = read();
    this.#depth--;
    return inner;
  }

  expression(): Node {
    return this.nested(() => this.#grammar.expression(this));
  }

  expressions(): Node[] {
    return this.list(() => this.expression());
  }

  query(): Relation {
    return this.nested(() => this.#grammar.query(this));
  }

  #tooDeep(): never {
    return this.fail("QUERY_TOO_DEEP", `The statement is nested more than ${LIMITS.sqlDepth} levels deep.`);
  }
}
