/** Translates a regular expression for JavaScript's own engine, if that engine would run it as Java does. */
import { VERTICAL_SPACE } from "./classes.ts";
import { holds, lengthsOf, type RegexNode, type Repeat } from "./tree.ts";

const captures = (node: RegexNode): boolean => holds(node, (part) => part.kind === "group" && part.index !== undefined);

/** JavaScript forgets the inner groups at each round, and does not accept a round that matches nothing. */
export function repeatsAlike({ body, most, mode }: Repeat): boolean {
  const inner = body.kind === "group" ? body.body : body;
  if (mode === "possessive" || lengthsOf(body)[0] === 0 || holds(body, ({ kind }) => kind === "lineBreak"))
    return false;
  return most <= 1 || !captures(inner);
}

/**
 * Returns the node in JavaScript's syntax, or `undefined` where the two engines differ. For example, Java keeps the
 * groups of a look-around that it has backed out of.
 */
export function sourceOf(node: RegexNode): string | undefined {
  const around = (opening: string, body: RegexNode, closing = ")"): string | undefined => {
    const source = sourceOf(body);
    return source === undefined ? undefined : opening + source + closing;
  };
  switch (node.kind) {
    case "set":
    case "anchor":
      return node.source;
    case "lineBreak":
      return `(?:\\r\\n|${VERTICAL_SPACE})`;
    case "sequence":
    case "choice": {
      const sources = node.items.map(sourceOf);
      return sources.includes(undefined) ? undefined : sources.join(node.kind === "choice" ? "|" : "");
    }
    case "group":
      return around(node.index === undefined ? "(?:" : "(", node.body);
    case "lookahead":
    case "lookbehind":
      if (captures(node.body)) return undefined;
      return around(`(?${node.kind === "lookbehind" ? "<" : ""}${node.isNegated ? "!" : "="}`, node.body);
    case "repeat": {
      const range = `{${node.least},${node.most === Infinity ? "" : node.most}}${node.mode === "lazy" ? "?" : ""}`;
      return repeatsAlike(node) ? around("", node.body, range) : undefined;
    }
    case "atomic":
    case "reference":
    case "previousEnd":
      return undefined;
  }
}

/** Java steps through a text by UTF-16's units when it looks behind, and after a match of nothing. */
export const seesHalfCharacters = (root: RegexNode): boolean =>
  lengthsOf(root)[0] === 0 || holds(root, ({ kind }) => kind === "lookbehind");
