/** Templates by which DuckDB runs a constant regular expression, which is a call's second argument. */
import { stringSql } from "../../dialect/sql-types.ts";
import type { Call } from "../../plans/expr.ts";
import { constantAt, provided } from "../core/templates.ts";
import { type ParsedRegex, parseRegex } from "../regex/parser.ts";
import { needsAsciiLine, re2SourceOf } from "../regex/re2.ts";
import { parseReplacement } from "../regex/replacement.ts";
import { holds, lengthsOf, type RegexNode } from "../regex/tree.ts";

/** DuckDB names only the groups up to this one. */
const LAST_GROUP = 9;

type Template = (call: Call) => string | undefined;

/** `write` gets the pattern as an SQL string. An invalid pattern or replacement is left to JavaScript, which has its error. */
function withPattern(
  write: (pattern: string, parsed: ParsedRegex, call: Call) => string | false | undefined,
  simplify = (root: RegexNode) => root,
): Template {
  const translate = (call: Call): string | undefined => {
    const pattern = constantAt<string>(call, 1);
    const parsed = pattern && parseRegex(pattern);
    const source = parsed && re2SourceOf(simplify(parsed.root));
    const sql = source && write(stringSql(source), parsed, call);
    if (!sql) return undefined;
    return holds(parsed.root, needsAsciiLine) ? provided("regexp_full_match($0, '[\\t -~]*')", sql) : sql;
  };
  const known = new WeakMap<Call, string | undefined>();
  return (call) => {
    try {
      if (!known.has(call)) known.set(call, translate(call));
    } catch {
      known.set(call, undefined);
    }
    return known.get(call);
  };
}

/** The engines go on differently after a match of nothing. */
const takesText = ({ root }: ParsedRegex): boolean => lengthsOf(root)[0] > 0;

function groupAt(call: Call, { groupCount }: ParsedRegex): number | undefined {
  const group = constantAt<number>(call, 2) ?? -1;
  return group >= 0 && group <= Math.min(groupCount, LAST_GROUP) ? group : undefined;
}

/**
 * RE2 cannot look around. But if all that matters is whether there is a match, a look behind the start or ahead of the
 * end may as well be part of it.
 */
function withEdgesMatched(root: RegexNode): RegexNode {
  if (root.kind !== "sequence") return root;
  const items = root.items.map((item, at): RegexNode => {
    const isEdge =
      (item.kind === "lookbehind" && at === 0) || (item.kind === "lookahead" && at === root.items.length - 1);
    return isEdge && !item.isNegated && !holds(item, isWideSet) ? { kind: "group", body: item.body } : item;
  });
  return { ...root, items };
}

/** Java looks behind by UTF-16 units, so it may see half of a character that such a set takes whole. */
const isWideSet = (node: RegexNode): boolean => node.kind === "set" && /\^|\\p|\\u\{\w{5}/i.test(node.source);

export const matchesSql: Template = withPattern((pattern) => `regexp_matches($0, ${pattern})`, withEdgesMatched);

export const countSql: Template = withPattern(
  (pattern, parsed) => takesText(parsed) && `CAST(len(regexp_extract_all($0, ${pattern})) AS INTEGER)`,
);

export const extractSql: Template = withPattern((pattern, parsed, call) => {
  const group = groupAt(call, parsed);
  return group !== undefined && `regexp_extract($0, ${pattern}, ${group})`;
});

export const extractAllSql: Template = withPattern((pattern, parsed, call) => {
  const group = groupAt(call, parsed);
  return (
    group !== undefined &&
    takesText(parsed) &&
    `list_transform(regexp_extract_all($0, ${pattern}, ${group}), lambda e: coalesce(e, ''))`
  );
});

export const replaceSql: Template = withPattern((pattern, parsed, call) => {
  const template = constantAt<string>(call, 2);
  if (template === undefined || constantAt(call, 3) !== 1 || !takesText(parsed)) return undefined;
  const parts = parseReplacement(template, parsed);
  // A template would take a dollar sign for an argument.
  const isPlain = parts.every((part) => (typeof part === "string" ? !/[$\0]/.test(part) : part <= LAST_GROUP));
  const rewrite = parts
    .map((part) => (typeof part === "string" ? part.replaceAll("\\", "\\\\") : `\\${part}`))
    .join("");
  return isPlain && `regexp_replace($0, ${pattern}, ${stringSql(rewrite)}, 'g')`;
});

/** DuckDB searches each rest of the text on its own, so an anchor would hold in the wrong places. */
export const splitSql: Template = withPattern((pattern, parsed, call) => {
  const source = constantAt<string>(call, 1) as string;
  if (!((constantAt<number>(call, 2) ?? 1) <= 0)) return undefined;
  const isFixedText = /^(?:[\w\t\n ,;:=/@#%&~!'"<>-]|\\[|.*+?^t])+$/.test(source);
  if (isFixedText) return `string_split($0, ${stringSql(source.replaceAll("\\t", "\t").replaceAll("\\", ""))})`;
  return (
    takesText(parsed) && !holds(parsed.root, ({ kind }) => kind === "anchor") && `string_split_regex($0, ${pattern})`
  );
});
