/** Runs any regular expression by Java's rules. It is many times slower than JavaScript's own engine. */
import { VERTICAL_SPACE } from "./classes.ts";
import { foldCodePoint } from "./letter-case.ts";
import { isDeterministic, lengthsOf, type RegexNode, type Repeat } from "./tree.ts";

export interface Search {
  readonly text: string;
  /** Where each group starts and ends, by its number. */
  readonly spans: (readonly [start: number, end: number] | undefined)[];
  readonly previousEnd: number;
}

/** Whether the rest of the expression matches from this position. */
type Rest = (at: number) => boolean;
export type Matcher = (search: Search, at: number, rest: Rest) => boolean;

const widthAt = (text: string, at: number): number => ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1);
export const isInsideCharacter = (text: string, at: number): boolean => at > 0 && widthAt(text, at - 1) === 2;

/** Returns where the matcher's first match from `at` ends, or -1 if it does not match. */
export function endOf(match: Matcher, search: Search, at: number): number {
  let found = -1;
  match(search, at, (end) => {
    found = end;
    return true;
  });
  return found;
}

function setMatcher(source: string): Matcher {
  const expression = new RegExp(source, "v");
  const known = new Map<number, boolean>();
  return ({ text }, at, rest) => {
    const code = text.codePointAt(at);
    if (code === undefined) return false;
    if (!known.has(code)) known.set(code, expression.test(String.fromCodePoint(code)));
    return known.get(code) === true && rest(at + widthAt(text, at));
  };
}

const groupMatcher =
  (index: number, body: Matcher): Matcher =>
  (search, start, rest) =>
    body(search, start, (end) => {
      const before = search.spans[index];
      search.spans[index] = [start, end];
      if (rest(end)) return true;
      search.spans[index] = before;
      return false;
    });

/** Each round takes its first way of matching, so the rounds need no stack. */
function iterativeRepeatMatcher({ body: node, least, most, mode }: Repeat): Matcher {
  const index = node.kind === "group" && mode !== "possessive" ? node.index : undefined;
  const body = matcherOf(node.kind === "group" && index !== undefined ? node.body : node);
  return (search, start, rest) => {
    const ends = [start];
    const before = index === undefined ? undefined : search.spans[index];
    const keep = (rounds: number): number => {
      if (index !== undefined)
        search.spans[index] = rounds === 0 ? before : [ends[rounds - 1] as number, ends[rounds] as number];
      return ends[rounds] as number;
    };
    const grow = (): boolean => {
      const rounds = ends.length - 1;
      const end = rounds < most ? endOf(body, search, keep(rounds)) : -1;
      return end >= 0 && (end > (ends[rounds] as number) || rounds < least) && ends.push(end) > 0;
    };
    if (mode === "lazy") {
      do if (ends.length > least && rest(keep(ends.length - 1))) return true;
      while (grow());
    } else {
      while (grow());
      const fewest = mode === "possessive" ? Math.max(least, ends.length - 1) : least;
      for (let rounds = ends.length - 1; rounds >= fewest; rounds--) if (rest(keep(rounds))) return true;
    }
    keep(0);
    return false;
  };
}

function repeatMatcher(node: Repeat): Matcher {
  const { least, most, mode } = node;
  const isOptional = least === 0 && most === 1;
  const isLoop = node.body.kind === "group" && mode !== "possessive" && (isOptional || !isDeterministic(node.body));
  if (!isLoop) return iterativeRepeatMatcher(node);
  const body = matcherOf(node.body);
  return (search, start, rest) => {
    // A round that matches nothing counts, and is the last.
    const from = (at: number, rounds: number): boolean => {
      const again = (): boolean =>
        rounds < most && body(search, at, (end) => (end > at ? from(end, rounds + 1) : rest(end)));
      if (rounds < least) return again();
      return mode === "lazy" ? rest(at) || again() : again() || rest(at);
    };
    return from(start, 0);
  };
}

/** Java counts a look-behind's length in UTF-16's units, unless the pattern has a character that takes two. */
function lookbehindTest(node: RegexNode): (search: Search, at: number) => boolean {
  const [[least, most], body] = [lengthsOf(node), matcherOf(node)];
  const countsCharacters = /\\u\{[\da-f]{5,6}\}/.test(JSON.stringify(node));
  return (search, at) => {
    for (let [start, length] = [at, 0]; start >= 0 && length <= most; length++) {
      if (length >= least && body(search, start, (end) => end === at)) return true;
      start -= countsCharacters && isInsideCharacter(search.text, start - 1) ? 2 : 1;
    }
    return false;
  };
}

export function matcherOf(node: RegexNode): Matcher {
  switch (node.kind) {
    case "set":
      return setMatcher(node.source);
    case "anchor": {
      const expression = new RegExp(node.source, "vy");
      return ({ text }, at, rest) => {
        expression.lastIndex = at;
        return (isInsideCharacter(text, at) ? node.holdsInsideCharacter === true : expression.test(text)) && rest(at);
      };
    }
    case "previousEnd":
      return ({ previousEnd }, at, rest) => at === previousEnd && rest(at);
    case "lineBreak": {
      const one = setMatcher(VERTICAL_SPACE);
      return (search, at, rest) => (search.text.startsWith("\r\n", at) && rest(at + 2)) || one(search, at, rest);
    }
    case "sequence":
      return node.items.map(matcherOf).reduceRight<Matcher>(
        (later, item) => (search, at, rest) => item(search, at, (end) => later(search, end, rest)),
        (_, at, rest) => rest(at),
      );
    case "choice": {
      const items = node.items.map(matcherOf);
      return (search, at, rest) => items.some((item) => item(search, at, rest));
    }
    case "group":
      return node.index === undefined ? matcherOf(node.body) : groupMatcher(node.index, matcherOf(node.body));
    case "atomic":
      return iterativeRepeatMatcher({ kind: "repeat", body: node.body, least: 1, most: 1, mode: "possessive" });
    case "lookahead": {
      const body = matcherOf(node.body);
      return (search, at, rest) => body(search, at, () => true) !== node.isNegated && rest(at);
    }
    case "lookbehind": {
      const isBehind = lookbehindTest(node.body);
      return (search, at, rest) => isBehind(search, at) !== node.isNegated && rest(at);
    }
    case "reference": {
      const keyOf = (text: string): string =>
        Array.from(text, (char) => foldCodePoint(char.codePointAt(0) as number, node.folding)).join();
      return ({ text, spans }, at, rest) => {
        const earlier = spans[node.index] && text.slice(...(spans[node.index] as readonly [number, number]));
        if (earlier === undefined) return false;
        return keyOf(earlier) === keyOf(text.slice(at, at + earlier.length)) && rest(at + earlier.length);
      };
    }
    case "repeat":
      return repeatMatcher(node);
  }
}
