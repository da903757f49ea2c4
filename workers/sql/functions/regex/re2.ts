/** Translates a regular expression for RE2, which is DuckDB's engine, if that would run it as Java does. */
import { anchorOf } from "./classes.ts";
import { repeatsAlike } from "./translation.ts";
import type { RegexNode } from "./tree.ts";

const MAX_CODE_POINT = 0x10ffff;
/** RE2 unrolls each counted repetition, and refuses a program that grows too large. */
const MAX_UNROLLED_SETS = 500;

const sourceOfAnchor = (name: string): string => (anchorOf(name, "") as Extract<RegexNode, { kind: "anchor" }>).source;

/** RE2's anchor for each of Java's. All but the first two mean the same only in one line of ASCII. */
const ANCHORS = new Map(
  Object.entries({ A: "\\A", z: "\\z", Z: "\\z", b: "\\b", B: "\\B" }).map(([name, re2]) => [
    sourceOfAnchor(name),
    re2,
  ]),
);
const EXACT_ANCHORS = ["A", "z"].map(sourceOfAnchor);

export const needsAsciiLine = (node: RegexNode): boolean =>
  node.kind === "anchor" && !EXACT_ANCHORS.includes(node.source);

/**
 * Lists a set's ranges. Without a Unicode property, membership can change only within ASCII or at a character that the
 * source names, so JavaScript is asked about just those.
 */
function setSource(source: string): string | undefined {
  if (/\\p|[^ -~]/i.test(source.replace("\\p{Any}", ""))) return undefined;
  const named = Array.from(source.matchAll(/\\(?:u\{(\w+)\}|u(\w{4})|x(\w\w))/g), ([, ...digits]) =>
    Number.parseInt(digits.join(""), 16),
  );
  if (named.some((code) => code >= 0xd800 && code <= 0xdfff)) return undefined;
  const ascii = Array.from({ length: 0x81 }, (_, code) => code);
  const starts = [...new Set([...ascii, ...named.flatMap((code) => [code, code + 1])])]
    .filter((code) => code <= MAX_CODE_POINT)
    .sort((a, b) => a - b);
  const set = new RegExp(source, "v");
  const isMember = starts.map((code) => set.test(String.fromCodePoint(code)));
  const ranges = starts.flatMap((start, at) => {
    if (!isMember[at] || isMember[at - 1]) return [];
    const end = (starts[isMember.indexOf(false, at)] ?? MAX_CODE_POINT + 1) - 1;
    return `\\x{${start.toString(16)}}${end > start ? `-\\x{${end.toString(16)}}` : ""}`;
  });
  return ranges.length > 0 ? `[${ranges.join("")}]` : undefined;
}

function unrolledSizeOf(node: RegexNode): number {
  if ("items" in node) return node.items.reduce((sum, item) => sum + unrolledSizeOf(item), 0);
  const rounds = node.kind === "repeat" ? Math.max(1, node.most === Infinity ? node.least : node.most) : 1;
  return "body" in node ? rounds * unrolledSizeOf(node.body) : 1;
}

function sourceOf(node: RegexNode): string | undefined {
  switch (node.kind) {
    case "set":
      return setSource(node.source);
    case "anchor":
      return ANCHORS.get(node.source);
    case "sequence":
    case "choice": {
      const sources = node.items.map(sourceOf);
      return sources.includes(undefined) ? undefined : sources.join(node.kind === "choice" ? "|" : "");
    }
    case "group": {
      const body = sourceOf(node.body);
      return body === undefined ? undefined : `(${node.index === undefined ? "?:" : ""}${body})`;
    }
    case "repeat": {
      const body = repeatsAlike(node) ? sourceOf(node.body) : undefined;
      return (
        body && `${body}{${node.least},${node.most === Infinity ? "" : node.most}}${node.mode === "lazy" ? "?" : ""}`
      );
    }
    default:
      return undefined;
  }
}

export const re2SourceOf = (root: RegexNode): string | undefined =>
  unrolledSizeOf(root) <= MAX_UNROLLED_SETS ? sourceOf(root) : undefined;
