/** A regular expression of Java's after parsing. Its flags have been applied to each node. */

export type RegexNode =
  /** One character. `source` is a class, or a single character, for JavaScript's flag `v`. */
  | { readonly kind: "set"; readonly source: string }
  /** A test of the position, as JavaScript writes it. */
  | { readonly kind: "anchor"; readonly source: string; readonly holdsInsideCharacter?: boolean }
  | { readonly kind: "previousEnd" }
  | { readonly kind: "lineBreak" }
  | { readonly kind: "sequence" | "choice"; readonly items: readonly RegexNode[] }
  /** Only a group that captures has an `index`. */
  | { readonly kind: "group"; readonly body: RegexNode; readonly index?: number }
  | { readonly kind: "atomic"; readonly body: RegexNode }
  | { readonly kind: "lookahead" | "lookbehind"; readonly body: RegexNode; readonly isNegated: boolean }
  | { readonly kind: "reference"; readonly index: number; readonly folding: Folding }
  | Repeat;

export interface Repeat {
  readonly kind: "repeat";
  readonly body: RegexNode;
  readonly least: number;
  readonly most: number;
  readonly mode: "greedy" | "lazy" | "possessive";
}

/** Which letters match their other case. Java's flag `i` alone covers only ASCII. */
export type Folding = "none" | "ascii" | "unicode";

function childrenOf(node: RegexNode): readonly RegexNode[] {
  if ("items" in node) return node.items;
  return "body" in node ? [node.body] : [];
}

export const holds = (node: RegexNode, test: (part: RegexNode) => boolean): boolean =>
  test(node) || childrenOf(node).some((child) => holds(child, test));

/** Returns the fewest and the most characters that the node can match. */
export function lengthsOf(node: RegexNode): readonly [least: number, most: number] {
  switch (node.kind) {
    case "set":
      return [1, 1];
    case "lineBreak":
      return [1, 2];
    case "reference":
      return [0, Infinity];
    case "group":
    case "atomic":
      return lengthsOf(node.body);
    case "repeat": {
      const [least, most] = lengthsOf(node.body);
      return [least * node.least, most && node.most && most * node.most];
    }
    case "sequence":
      return node.items.map(lengthsOf).reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]);
    case "choice":
      return node.items.map(lengthsOf).reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
    default:
      return [0, 0];
  }
}

/**
 * Whether the node has no alternatives and no repetition of varying count. Java never backtracks into a repetition of
 * such a group to try another way through it.
 */
export function isDeterministic(node: RegexNode): boolean {
  if (node.kind === "lookahead" || node.kind === "lookbehind") return true;
  if (node.kind === "choice" || (node.kind === "repeat" && node.least !== node.most)) return false;
  return childrenOf(node).every(isDeterministic);
}
