/** Java's regular expressions. JavaScript's engine runs those that mean the same to it, and a matcher of ours the rest. */
import { excerpt, fail } from "../../common/errors.ts";
import { lastOf } from "../../time/pattern.ts";
import { endOf, isInsideCharacter, type Matcher, matcherOf, type Search } from "./backtracking.ts";
import { type ParsedRegex, parseRegex } from "./parser.ts";
import { parseReplacement } from "./replacement.ts";
import { seesHalfCharacters, sourceOf } from "./translation.ts";

/** The whole match, and then each group. */
export interface Match extends ReadonlyArray<string | undefined> {
  readonly 0: string;
  readonly index: number;
}

export class JavaRegex {
  readonly pattern: string;
  readonly #parsed: ParsedRegex;
  readonly #matcher: Matcher;
  readonly #native: RegExp | undefined;
  readonly #seesHalves: boolean;
  readonly #replacementOf = lastOf((template) => parseReplacement(template, this.#parsed));

  constructor(pattern: string) {
    this.pattern = pattern;
    this.#parsed = parseRegex(pattern);
    const { root } = this.#parsed;
    const source = sourceOf(root);
    this.#native = source === undefined ? undefined : new RegExp(source, "gv");
    this.#matcher = matcherOf(root);
    this.#seesHalves = seesHalfCharacters(root);
  }

  /** Finds the next match as Java's `find` does, after `previous` if that is given. */
  find(text: string, previous?: Match): Match | undefined {
    const previousEnd = previous ? previous.index + previous[0].length : 0;
    const from = previous?.[0] === "" ? previousEnd + 1 : previousEnd;
    if (!this.#native || (this.#seesHalves && /[\ud800-\udbff]/.test(text)))
      return this.#search({ text, spans: [], previousEnd }, from);
    this.#native.lastIndex = from;
    return this.#native.exec(text) ?? undefined;
  }

  *matches(text: string): Generator<Match, void> {
    for (let match = this.find(text); match; match = this.find(text, match)) yield match;
  }

  matchesWhole(text: string): boolean {
    return this.#matcher({ text, spans: [], previousEnd: 0 }, 0, (end) => end === text.length);
  }

  /** As in Java, a bad template is an error only once something matches. */
  replaceAll(text: string, template: string): string {
    let [result, start] = ["", 0];
    for (let match = this.find(text); match; match = this.find(text, match)) {
      result += text.slice(start, match.index);
      for (const part of this.#replacementOf(template)) result += typeof part === "string" ? part : (match[part] ?? "");
      start = match.index + match[0].length;
    }
    return result + text.slice(start);
  }

  #search(search: Search, from: number): Match | undefined {
    const { text, spans } = search;
    for (let index = from; index <= text.length; index += isInsideCharacter(text, index + 1) ? 2 : 1) {
      const end = this.#endOf(search, index);
      if (end < 0) continue;
      const groups = Array.from({ length: this.#parsed.groupCount }, (_, before) => spans[before + 1]);
      const texts = [text.slice(index, end), ...groups.map((span) => span && text.slice(...span))] as const;
      return Object.assign(texts, { index });
    }
    return undefined;
  }

  #endOf(search: Search, at: number): number {
    try {
      return endOf(this.#matcher, search, at);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return fail(
        "REGEX_TOO_DEEP",
        `A group in ${excerpt(this.pattern)} repeats too often in one match. Repeat a class instead.`,
      );
    }
  }
}

export function regexOf(pattern: string): JavaRegex {
  try {
    return new JavaRegex(pattern);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return fail(
      "INVALID_PARAMETER_VALUE.PATTERN",
      `${excerpt(pattern)} is not a regular expression: ${error.message.replace(/^.*: /s, "")}.`,
    );
  }
}
