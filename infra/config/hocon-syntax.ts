/** HOCON's grammar. The parsers on npm take `path = "/a/b";` for the path `/a/b;`, and name no line in their errors. */
import { configError, type Place } from "../../shared/config/tree.ts";

export type Piece =
  | { readonly kind: "quoted" | "unquoted" | "space"; readonly text: string }
  | { readonly kind: "substitution"; readonly path: readonly string[]; readonly isOptional: boolean }
  | { readonly kind: "array"; readonly items: readonly Value[] }
  | { readonly kind: "object"; readonly members: readonly Member[] };

/** Pieces that stand side by side are joined. */
export interface Value extends Place {
  readonly pieces: readonly Piece[];
}

export type Member =
  | { readonly kind: "field"; readonly path: readonly string[]; readonly appends: boolean; readonly value: Value }
  | ({ readonly kind: "include"; readonly name: string } & Place);

const DEEPEST = 100;
const SPACE = /[^\S\n]+/y;
const BLANK = /(?:\s+|(?:#|\/\/).*)*/y;
const LINE_REST = /[^\S\n]*(?:(?:#|\/\/).*)?/y;
const UNQUOTED = /(?:(?!\/\/)[^\s$"{}[\]:=,+#`^?!@*&\\;])+/y;
const EXPONENT = /-?\d+(?:\.\d+)?[eE]\+\d+/y;
const QUOTED = /"(?:[^"\\\n]|\\.)*"/y;
const TRIPLE_QUOTED = /"""[\s\S]*?"{3,}/y;
const INCLUDE = /include[^\S\n]+(?:required\(\s*)?(?:file\(\s*)?(?=")/y;

class Parser {
  readonly #text: string;
  readonly #file: string;
  #at = 0;
  #line = 1;
  #depth = 0;

  constructor(text: string, file: string) {
    this.#text = text.replace(/\r\n?/g, "\n");
    this.#file = file;
  }

  document(): readonly Member[] {
    this.#take(BLANK);
    const members = this.#list(this.#take(/\{/y) ? "}" : "", () => this.#member());
    this.#take(BLANK);
    if (this.#at < this.#text.length) this.#unexpected("the end of the file");
    return members;
  }

  get #place(): Place {
    return { file: this.#file, line: this.#line };
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text)?.[0];
    this.#at += found?.length ?? 0;
    this.#line += found?.match(/\n/g)?.length ?? 0;
    return found;
  }

  #unexpected(expected: string): never {
    const next = this.#text[this.#at];
    if (next === ";") {
      throw configError(
        this.#place,
        'HOCON would make this ";" part of the value. Remove it, or put it inside the quotes if it belongs there.',
      );
    }
    const found =
      next === undefined ? "the end of the file" : next === "\n" ? "the end of the line" : JSON.stringify(next);
    const advice =
      next === '"' ? " Close the quotes." : /[^\s{}[\],]/.test(next ?? "") ? " Put text that holds it in quotes." : "";
    throw configError(this.#place, `Expected ${expected}, but found ${found}.${advice}`);
  }

  /** Reads up to and including `closer`; without one, to the end of the file. */
  #list<T>(closer: string, item: () => T): T[] {
    const opened: Place = this.#place;
    const items: T[] = [];
    if (++this.#depth > DEEPEST) throw configError(opened, `This is nested more than ${DEEPEST} deep.`);
    const isAtEnd = (): boolean => (this.#text[this.#at] ?? "") === closer;
    for (this.#take(BLANK); !isAtEnd(); this.#take(BLANK)) {
      if (this.#at >= this.#text.length) throw configError(opened, `The "${closer}" that would close this is missing.`);
      items.push(item());
      this.#take(LINE_REST);
      const endsLine = this.#take(BLANK) !== "" || this.#at >= this.#text.length;
      if (!this.#take(/,/y) && !endsLine && !isAtEnd()) this.#unexpected("a comma or a new line");
    }
    this.#at += closer.length;
    this.#depth--;
    return items;
  }

  #member(): Member {
    const place = this.#place;
    if (this.#take(INCLUDE)) {
      const name = this.#quoted() ?? this.#unexpected("a file's name");
      this.#take(/[^\S\n]*\)*/y);
      return { kind: "include", name, ...place };
    }
    const path = this.#path();
    const operator = this.#take(/\s*(?:[:=]|\+=|(?=\{))/y) ?? this.#unexpected('"=", ":" or "{"');
    // HOCON would take the next line for the value, which is seldom what a line that ends in "=" means.
    this.#take(/(?:\s*(?=["[{]))?/y);
    return { kind: "field", path, appends: operator.endsWith("+="), value: this.#value() };
  }

  #path(): string[] {
    const path = [""];
    for (;;) {
      const quoted = this.#quoted();
      const parts =
        quoted === undefined ? (this.#take(UNQUOTED) ?? this.#take(/[^\S\n]+(?=[\w"])/y))?.split(".") : [quoted];
      if (!parts) break;
      path.push(`${path.pop()}${parts.shift()}`, ...parts);
    }
    this.#take(SPACE);
    return path.includes("") ? this.#unexpected("a key") : path;
  }

  #quoted(): string | undefined {
    const long = this.#take(TRIPLE_QUOTED);
    if (long !== undefined) return long.slice(3, -3);
    const text = this.#take(QUOTED);
    try {
      return text === undefined ? undefined : (JSON.parse(text.replaceAll("\t", "\\t")) as string);
    } catch {
      throw configError(this.#place, `${text} holds a backslash that begins no escape. Write it twice.`);
    }
  }

  #value(): Value {
    this.#take(SPACE);
    const place: Place = this.#place;
    const pieces: Piece[] = [];
    for (let piece = this.#piece(); piece; piece = this.#piece()) pieces.push(piece);
    if (pieces.at(-1)?.kind === "space") pieces.pop();
    return pieces.length > 0 ? { ...place, pieces } : this.#unexpected("a value");
  }

  #piece(): Piece | undefined {
    if (this.#take(/\{/y)) return { kind: "object", members: this.#list("}", () => this.#member()) };
    if (this.#take(/\[/y)) return { kind: "array", items: this.#list("]", () => this.#value()) };
    const opening = this.#take(/\$\{\??[^\S\n]*/y);
    if (opening) {
      const path = this.#path();
      return this.#take(/\}/y)
        ? { kind: "substitution", path, isOptional: opening.includes("?") }
        : this.#unexpected('"}"');
    }
    const quoted = this.#quoted();
    if (quoted !== undefined) return { kind: "quoted", text: quoted };
    const space = this.#take(SPACE);
    const text = space ?? this.#take(EXPONENT) ?? this.#take(UNQUOTED);
    return text === undefined ? undefined : { kind: space ? "space" : "unquoted", text };
  }
}

export const parseHocon = (text: string, file: string): readonly Member[] => new Parser(text, file).document();
