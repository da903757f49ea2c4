/** Reads the characters, escapes and classes of a regular expression of Java's. */
import { unsupported } from "../../common/errors.ts";
import { type Flags, propertySource, rangeSource, shorthandSource } from "./classes.ts";

const CONTROLS: Readonly<Record<string, number>> = { a: 7, t: 9, n: 10, f: 12, r: 13, e: 27 };
const CODES = /0([0-3][0-7]{2}|[0-7]{1,2})|x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4})|c(.)/suy;

export function invalid(reason: string): never {
  throw new SyntaxError(reason);
}

/** Whatever lies between `\Q` and `\E` becomes escapes, one for each character. */
const withoutQuoting = (pattern: string): string =>
  pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, quoted?: string) =>
    quoted === undefined ? all : Array.from(quoted, (char) => `\\x{${char.codePointAt(0)?.toString(16)}}`).join(""),
  );

export class Scanner {
  flags: Flags = "";
  readonly #pattern: string;
  #at = 0;

  constructor(pattern: string) {
    this.#pattern = withoutQuoting(pattern);
  }

  /** Takes what a sticky expression matches here, with nothing skipped before it. */
  takeAdjacent(expression: RegExp): RegExpExecArray | undefined {
    expression.lastIndex = this.#at;
    const match = expression.exec(this.#pattern) ?? undefined;
    this.#at += match?.[0].length ?? 0;
    return match;
  }

  /** With the flag `x`, spaces and comments are skipped first, also inside a class. */
  take(expression: RegExp): RegExpExecArray | undefined {
    if (this.flags.includes("x"))
      this.takeAdjacent(
        this.flags.includes("d") ? /(?:[ \t-\r]|#[^\n]*)*/y : /(?:[ \t-\r]|#[^\n\r\x85\u2028\u2029]*)*/y,
      );
    return this.takeAdjacent(expression);
  }

  /** Reads one character and returns its code, or reads a named class and returns its source. */
  member(): number | string {
    const [char] = this.take(/./suy) ?? invalid("it ends too early");
    if (char !== "\\") return char.codePointAt(0) as number;
    const coded = this.#coded();
    if (coded !== undefined) return coded;
    const [, sign, braced, bare] = this.takeAdjacent(/([pP])(?:\{([^}]*)\}|(.))/suy) ?? [];
    if (sign) {
      const name = braced ?? (bare as string);
      const source = propertySource(name, this.flags) ?? invalid(`there is no property ${name}`);
      return sign === "P" ? `[^${source}]` : source;
    }
    const [letter] = this.takeAdjacent(/./suy) ?? invalid("it ends with a backslash");
    if (letter === "N") unsupported("\\N in a regular expression");
    if (!/[a-zA-Z\d]/.test(letter)) return letter.codePointAt(0) as number;
    return CONTROLS[letter] ?? shorthandSource(letter, this.flags) ?? invalid(`\\${letter} means nothing here`);
  }

  /**
   * Reads a class whose opening bracket has been taken. Members are joined first, then `&&` intersects, and last `^`
   * negates.
   */
  characterClass(): string {
    const isNegated = this.takeAdjacent(/\^/y) !== undefined;
    const operands = [""];
    while (operands.join("") === "" || !this.take(/\]/y)) {
      if (this.take(/&&&/y)) unsupported("three ampersands in a row in a class of a regular expression");
      if (this.take(/&&/y)) operands.push("");
      else operands[operands.length - 1] += this.take(/\[/y) ? this.characterClass() : this.#range();
    }
    if (operands.includes("")) unsupported("&& without a class on each side in a regular expression");
    return `[${isNegated ? "^" : ""}${operands.map((members) => `[${members}]`).join("&&")}]`;
  }

  #range(): string {
    // Where a range begins, \v is the vertical tab, as it was before Java 8.
    const from = this.take(/\\v(?=-)/y) ? 0x0b : this.member();
    if (typeof from === "string") return from;
    const to = this.take(/-(?![[\]])/y) ? this.member() : from;
    return typeof to === "number" && to >= from ? rangeSource(from, to, this.flags) : invalid("a range is not valid");
  }

  #coded(): number | undefined {
    const [all, octal, short, braced, unit, control] = this.takeAdjacent(CODES) ?? [];
    if (all === undefined) return undefined;
    if (control) return (control.codePointAt(0) as number) ^ 64;
    const code = octal ? Number.parseInt(octal, 8) : Number.parseInt((short ?? braced ?? unit) as string, 16);
    const [, low] = (/^d[89ab]/i.test(unit ?? "") && this.takeAdjacent(/\\u([dD][c-fC-F][\da-fA-F]{2})/y)) || [];
    if (low) return String.fromCharCode(code, Number.parseInt(low, 16)).codePointAt(0);
    return code <= 0x10ffff ? code : invalid("a character's code is too large");
  }
}
