/** Parses a regular expression by Java's grammar. It throws a `SyntaxError` for what Java refuses. */
import { unsupported } from "../../common/errors.ts";
import { anchorOf, dotSource, foldingOf, rangeSource } from "./classes.ts";
import { invalid, Scanner } from "./scanner.ts";
import { holds, isDeterministic, lengthsOf, type RegexNode, type Repeat } from "./tree.ts";

export interface ParsedRegex {
  readonly root: RegexNode;
  readonly groupCount: number;
  readonly groupNames: ReadonlyMap<string, number>;
}

const NOTHING: RegexNode = { kind: "sequence", items: [] };
const SIGNS: Readonly<Record<string, readonly [number, number]>> = {
  "*": [0, Infinity],
  "+": [1, Infinity],
  "?": [0, 1],
};
const MODES: Readonly<Record<string, Repeat["mode"]>> = { "?": "lazy", "+": "possessive" };

function checkLookbehind(body: RegexNode): void {
  const isLoop = (node: RegexNode): boolean =>
    node.kind === "repeat" && node.most > 1 && node.mode !== "possessive" && !isDeterministic(node.body);
  if (holds(body, (node) => node.kind === "reference" || isLoop(node))) invalid("a look-behind has no longest match");
  // Java adds up the longest match in 32 bits, and looks in the wrong places once that has overflowed.
  const isOneRun = body.kind === "repeat" && body.body.kind === "set";
  if (lengthsOf(body)[1] >= 2 ** 31 && !isOneRun)
    unsupported("* or + beside anything else in a look-behind. Give the repetition a limit, such as {0,100}");
}

class Parser extends Scanner {
  groupCount = 0;
  readonly groupNames = new Map<string, number>();

  choice(): RegexNode {
    const items = [this.#sequence()];
    while (this.take(/\|/y)) items.push(this.#sequence());
    return items.length === 1 ? (items[0] as RegexNode) : { kind: "choice", items };
  }

  #sequence(): RegexNode {
    const items: RegexNode[] = [];
    while (!this.take(/(?=[|)]|$)/y)) {
      const [, on, off] = this.take(/\(\?([a-zA-Z]*)(?:-([a-zA-Z]*))?\)/y) ?? [];
      if (on === undefined) items.push(this.#repeated(this.#atom()));
      else this.#setFlags(on, off);
    }
    return items.length === 1 ? (items[0] as RegexNode) : { kind: "sequence", items };
  }

  /** Flags last to the end of their group. `U` brings `u` with it. */
  #setFlags(on: string, off = ""): void {
    if (on.includes("c")) unsupported("the flag c in a regular expression");
    if (/[^imsduxUc]/.test(on + off)) invalid("it has an unknown flag");
    const [added = "", removed = ""] = [on, off].map((letters) => letters.replace("U", "Uu"));
    this.flags = [...new Set(this.flags + added)].filter((flag) => !removed.includes(flag)).join("");
  }

  #repeated(body: RegexNode): RegexNode {
    const [sign, from, comma, to] = this.take(/[*+?]|\{(\d+)(,?)(\d*)\}/y) ?? [];
    if (sign === undefined) return this.take(/\{/y) ? invalid("a { begins no repetition") : body;
    const [least, most] = SIGNS[sign] ?? [Number(from), comma && !to ? Infinity : Number(to || from)];
    if (most < least || Number(to || from) >= 2 ** 31) invalid("a repetition's range is not valid");
    return { kind: "repeat", body, least, most, mode: MODES[this.take(/[?+]/y)?.[0] ?? ""] ?? "greedy" };
  }

  #atom(): RegexNode {
    if (this.take(/\(/y)) return this.#group();
    if (this.take(/\[/y)) return { kind: "set", source: this.characterClass() };
    if (this.take(/\./y)) return { kind: "set", source: dotSource(this.flags) };
    if (this.take(/[*+?]/y)) invalid("there is nothing to repeat");
    if (this.take(/(?=\{)/y)) return NOTHING;
    if (this.take(/\\R/y)) return { kind: "lineBreak" };
    if (this.take(/\\G/y)) return { kind: "previousEnd" };
    if (this.take(/\\X|\\b\{g\}/y)) unsupported("\\X and \\b{g} in a regular expression");
    const anchor = this.take(/[$^]|\\[AZzbB]/y)?.[0].at(-1);
    if (anchor) return anchorOf(anchor, this.flags) as RegexNode;
    const index = this.#referredGroup();
    if (index !== undefined) return { kind: "reference", index, folding: foldingOf(this.flags) };
    const member = this.member();
    return { kind: "set", source: typeof member === "string" ? member : rangeSource(member, member, this.flags) };
  }

  #referredGroup(): number | undefined {
    const [, digit, name] = this.take(/\\([1-9])|\\k<([a-zA-Z][a-zA-Z\d]*)>/y) ?? [];
    if (name !== undefined) return this.groupNames.get(name) ?? invalid(`there is no group ${name}`);
    if (digit === undefined) return undefined;
    // A further digit belongs to the number only if that group has begun.
    let index = Number(digit);
    while (10 * index + Number(this.take(/(?=(\d))/y)?.[1]) <= this.groupCount)
      index = 10 * index + Number(this.take(/\d/y)?.[0]);
    return index;
  }

  #group(): RegexNode {
    const outerFlags = this.flags;
    const [, sign, name, on, off] =
      this.take(/\?(?:(<?[=!]|>)|<([a-zA-Z][a-zA-Z\d]*)>|([a-zA-Z]*)(?:-([a-zA-Z]*))?:)/y) ?? [];
    const index = sign === undefined && on === undefined ? ++this.groupCount : undefined;
    if (name !== undefined && this.groupNames.has(name)) invalid(`two groups are named ${name}`);
    if (name !== undefined) this.groupNames.set(name, this.groupCount);
    this.#setFlags(on ?? "", off);
    const body = this.choice();
    if (!this.take(/\)/y)) invalid("a group is not closed");
    this.flags = outerFlags;
    if (sign === undefined) return index === undefined ? { kind: "group", body } : { kind: "group", body, index };
    if (sign === ">") return { kind: "atomic", body };
    if (sign.startsWith("<")) checkLookbehind(body);
    return { kind: sign.startsWith("<") ? "lookbehind" : "lookahead", body, isNegated: sign.endsWith("!") };
  }
}

export function parseRegex(pattern: string): ParsedRegex {
  const parser = new Parser(pattern);
  const root = parser.choice();
  if (parser.take(/\)/y)) invalid("a ) closes no group");
  return { root, groupCount: parser.groupCount, groupNames: parser.groupNames };
}
